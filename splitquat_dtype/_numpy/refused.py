"""What has no meaning for split quaternions, and the reason that its TypeError gives."""

from .._core.dispatch import REFUSED

_REASONS = {
    "they have no order; compare a real quantity such as abs(A), A.w or sq.quadratic_form(A)": """
        amax amin max min maximum minimum fmax fmin nanmax nanmin ptp clip
        argmax argmin nanargmax nanargmin greater greater_equal less less_equal
        sort argsort lexsort sort_complex partition argpartition searchsorted digitize
        median nanmedian percentile nanpercentile quantile nanquantile
        histogram histogram2d histogramdd histogram_bin_edges
        isneginf isposinf signbit copysign heaviside nextafter spacing""",
    "its result is sorted, and they have no order; use np.isin, or np.unique(np.asarray(A))": """
        unique unique_all unique_counts unique_inverse unique_values
        intersect1d union1d setdiff1d setxor1d in1d""",
    "rounding down needs an order; np.round and np.rint round each component": """
        floor ceil trunc fix floor_divide remainder fmod divmod modf""",
    "it has no single principal branch here; build the one you need from np.log and np.sqrt": """
        arcsin arccos arctan arcsinh arccosh arctanh logaddexp logaddexp2 geomspace""",
    "an element can have several cube roots; sq.polynomial.roots([1, 0, 0, -q]) gives all. For one "
    "of each element, take r, unit, axis, angle = sq.to_polar(A), and then "
    "sq.from_polar(np.cbrt(r), unit, axis, angle / 3)": "cbrt",
    "each element turns about an axis of its own; sq.to_polar gives it and the angle": "angle",
    "it is defined on real numbers; apply it to abs(A), A.w or A.components": """
        arctan2 hypot fabs frexp ldexp deg2rad rad2deg degrees radians unwrap i0 sinc
        logspace piecewise bincount lib.scimath""",
    "it is about complex numbers; see A.x, A.y, A.z, np.isreal and sq.to_complex": """
        iscomplex real_if_close""",
    "the transform depends on the side of its factor exp(−iωt). With A = P + Q·j for "
    "P, Q = sq.to_complex(A), the left one is sq.from_complex(np.fft.fft(P), np.fft.fft(Q)); for "
    "the right one, the second part is np.fft.fft(Q.conj()).conj()": "fft",
    "coefficients and argument do not commute; use sq.polynomial.polyval or sq.polynomial.roots, "
    "which take the side of the coefficients": "polyval roots",
    "coefficients and argument do not commute; write the sum in the order you mean": """
        poly polyadd polyder polydiv polyfit polyint polymul polysub vander
        polynomial.polynomial""",
    "it depends on the conjugate; centre the rows of X and form X @ X.H / (n - 1)": "cov corrcoef",
    "it is defined on integers": """
        bitwise_and bitwise_or bitwise_xor bitwise_count invert left_shift right_shift gcd lcm
        packbits unpackbits ix_ ravel_multi_index unravel_index""",
    "it is defined on dates": "busday_count busday_offset is_busday datetime_as_string isnat",
    "it is defined on text; str(A) gives some": """
        strings char count find rfind index rindex startswith endswith str_len isalnum isalpha
        isdecimal isdigit islower isnumeric isspace istitle isupper""",
    "it works on records; pass np.asarray(A)": "lib.recfunctions",
    "it chooses among NumPy's own scalar types; use np.result_type": "common_type min_scalar_type",
    "it handles plain arrays; use it on components with sq.from_components, or see sq.io": """
        frombuffer fromfile fromiter fromstring genfromtxt loadtxt savetxt require""",
}

REFUSED.update({f"np.{name}": why for why, names in _REASONS.items() for name in names.split()})

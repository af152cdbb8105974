"""The algorithms behind `sq.sparse.linalg`, on real matrices. They know no split quaternion."""

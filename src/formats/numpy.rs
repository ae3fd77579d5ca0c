//! NumPy's `.npy` files.

/// The first bytes of every such file.
pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

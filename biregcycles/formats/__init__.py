"""From bytes to a TannerGraph and back: detection, text decoding, and one module a format."""

READ_FORMATS = (
    *("alist", "qc", "exponents", "5g", "dvb", "mtx", "npz", "npy", "mat", "octave", "pchk"),
    *("dense", "csv", "rows", "rows0", "rows1", "edges"),
)
WRITE_FORMATS = ("alist", "qc", "mtx", "npz", "mat", "dense", "csv")

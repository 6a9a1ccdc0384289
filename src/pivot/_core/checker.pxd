# Nothing here is for other kernels; see check.pxd, certificate.pxd and lcp_check.pxd.

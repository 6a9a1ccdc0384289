# Nothing here is for other kernels; see embed.pxd.

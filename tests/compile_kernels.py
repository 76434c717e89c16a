"""Fill the cache of compiled kernels, so that parallel test processes do not each compile them."""

from dmdesk.desk.kernel_loading import load_kernels
from dmdesk.methods import METHODS, warm_up

if __name__ == "__main__":
    load_kernels()
    for method in METHODS.values():
        warm_up(method())

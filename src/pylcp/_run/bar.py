"""The progress bar."""

import math

from pylcp._results import Progress


class ProgressBar:
    """A line on standard error that counts steps, and shows the objective and the bound of a search."""

    def __init__(self) -> None:
        from tqdm import tqdm

        self._line = tqdm(unit=" steps", leave=False, miniters=0)

    def show(self, progress: Progress) -> None:
        if not math.isnan(progress.bound):
            text = f"objective {progress.objective:.9g}, bound {progress.bound:.9g}, gap {progress.gap:.2g}"
            self._line.set_postfix_str(text, refresh=False)
        self._line.update(progress.nodes - self._line.n)

    def close(self) -> None:
        self._line.close()

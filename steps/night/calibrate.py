"""Join the measured blocks, and learn from the errors of the whole catalogue."""

from concurrent.futures import ThreadPoolExecutor

from ...transforms import planning
from .context import Night, Saved
from .explode import Explosion
from .figures import Figures
from .measure import BlockMeasured, join_files


def calibrate(
    night: Night, explosion: Explosion, blocks: list[BlockMeasured]
) -> Saved[planning.Measured]:
    """Join the blocks, and learn from the errors of the whole catalogue."""
    figures, by_workers = Figures.within(night.out), bool(night.settings.resources.dask_scheduler)
    with ThreadPoolExecutor(1) as other_core:
        files = other_core.submit(join_files, blocks, night.out, figures.folder, by_workers)
        strips = [strip for block in blocks for strip in block.strips.load()]
        measured = planning.calibrate(explosion.exploded.load(), strips)
        files.result()
    saved = night.save("measured", measured)
    explosion.exploded.release()
    explosion.blocks[0].on_hand.release()
    return saved

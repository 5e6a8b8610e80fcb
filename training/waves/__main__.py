"""Fit the three wave networks, and write their weights into the package.

Run as `python -m training.waves`. It sees no record on the test side of any database.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from training.waves import strips
from training.waves.hearts import read_leads, remake
from training.waves.strips import Strip
from training.waves.views import Corpus, Examples
from vitalgate._core.ecg.waves_network import WEIGHTS_FILE
from vitalgate._core.ecg.waves_window import (
    BINS,
    CONTEXT_SHIFT,
    FRAME_WORDS,
    FRAMES,
    QRS,
    SCORES,
    STEP_MS,
    UNIT,
    P,
    T,
)

SEED = 3
REMADE_STRIPS, SIMULATED_STRIPS, NOISE_STRIPS = 40000, 700, 450
STEPS, BATCH = 16000, 256

# Frames in, words a frame in, and words out.
_LAYERS = ((2, FRAME_WORDS, 14), (3, 14, 12), (3, 12, 14), (3, 14, 2 * SCORES))
# By wave. A wave placed worse than this should have been left out.
_TOLERANCE_MS = (60, 60, 70)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleList(nn.Linear(span * words, out) for span, words, out in _LAYERS)

    def forward(self, views: Tensor) -> tuple[Tensor, Tensor]:
        """Scores by example, mark and bin, and the log-odds that the wave is there."""
        frames = views.view(-1, FRAMES, FRAME_WORDS).transpose(0, 1).float() / UNIT
        for layer, (span, _, _) in zip(self.layers, _LAYERS, strict=True):
            count = len(frames) - span + 1
            frames = layer(torch.cat([frames[at : at + count] for at in range(span)], dim=2))
            if layer is not self.layers[-1]:
                frames = frames.relu()
        scores = frames.transpose(0, 1).reshape(-1, BINS, SCORES).transpose(1, 2).contiguous()
        marks, context = scores[:, :3], scores[:, 3]
        return marks, marks.amax(2).sum(1) + context.sum(1) / 2**CONTEXT_SHIFT


def _loss(scores: Tensor, evidence: Tensor, bins: Tensor, present: Tensor, wave: int) -> Tensor:
    marked = bins.isfinite()
    bins = bins.nan_to_num()
    positions = torch.arange(BINS, dtype=torch.float32)
    log_odds = scores.log_softmax(2)
    shares = (1 - (positions - bins[..., None]).abs()).relu()
    error = ((log_odds.exp() @ positions - bins) * marked).abs()
    placing = (
        -(shares * log_odds).sum(2)
        + functional.huber_loss(error, torch.zeros_like(error), reduction="none", delta=2.0) * 0.5
    )
    # The peak of a QRS and the onset of a T wave matter least.
    importance = torch.tensor(((1, 0.1, 1), (1, 0.4, 1), (0.3, 0.5, 1.5))[wave])
    worst_ms = error.detach()[:, 2 if wave == T else 0 :: 2].amax(1) * 2 * int(STEP_MS[wave])
    wanted = present.nan_to_num() * (worst_ms < _TOLERANCE_MS[wave])
    judging = functional.binary_cross_entropy_with_logits(
        evidence, wanted, present.isfinite().float()
    )
    return (placing * marked * importance).mean() + judging * (2.5 if wave == P else 1)


def _orthogonal(update: Tensor) -> Tensor:
    """The Muon step, with which such small networks converge far sooner than with Adam alone."""
    left, _, right = torch.linalg.svd(update, full_matrices=False)
    return left @ right


def fit(examples: Examples, wave: int, steps: int = STEPS) -> Network:
    torch.manual_seed(SEED + wave)
    network = Network()
    views = torch.from_numpy(examples.views)
    bins, present = (torch.from_numpy(x).float() for x in (examples.bins, examples.present))
    useful = present.isfinite().nonzero()[:, 0]
    matrices = [layer.weight for layer in network.layers]
    momenta = [torch.zeros_like(matrix) for matrix in matrices]
    adam = torch.optim.Adam([layer.bias for layer in network.layers], fused=True)
    for step in range(steps):
        rate = 0.03 * min((step + 1) / 100, 1 - step / steps)
        batch = useful[torch.randint(len(useful), (BATCH,))]
        network.zero_grad()
        _loss(*network(views[batch]), bins[batch], present[batch], wave).backward()
        adam.param_groups[0]["lr"] = rate / 3
        adam.step()
        with torch.no_grad():
            for matrix, momentum in zip(matrices, momenta, strict=True):
                momentum.lerp_(matrix.grad, 0.08)
                matrix.mul_(1 - 0.01 * rate).sub_(_orthogonal(momentum), alpha=rate)
    return network


@torch.no_grad()
def find_qrs_ms(network: Network, examples: Examples) -> NDArray[np.float64]:
    positions = torch.arange(BINS, dtype=torch.float32)
    batches = torch.from_numpy(examples.views).split(1024)
    bins = torch.cat([network(batch)[0].softmax(2) @ positions for batch in batches]).numpy()
    return examples.first_bin_ms[:, None] + bins[:, ::2] * 2 * STEP_MS[QRS]


def quantised(network: Network) -> Iterator[tuple[NDArray[np.int8], NDArray[np.int32], int]]:
    """Each hidden unit is rescaled to fill eight bits, and the next layer undoes that."""
    input_scales = np.ones(FRAME_WORDS)
    for layer, (span, _, _) in zip(network.layers, _LAYERS, strict=True):
        weights = layer.weight.detach().double().numpy() / np.tile(input_scales, span)
        shift = int(np.log2(127 / np.abs(weights).max()))
        input_scales = np.ones(len(weights))
        if layer is not network.layers[-1]:
            shift += 1  # leaves the outputs room below 16 bits
            input_scales = np.minimum(127 / 2**shift / np.abs(weights).max(axis=1), 2)
        scales = input_scales * 2**shift
        biases = layer.bias.detach().double().numpy() * scales * UNIT + 2 ** (shift - 1)
        weights = np.round(weights * scales[:, None])
        yield weights.astype(np.int8), np.round(biases).astype(np.int32), shift


def save(networks: Sequence[Network]) -> None:
    layers = [layer for network in networks for layer in quantised(network)]
    arrays = {"shifts": np.array([shift for _, _, shift in layers])}
    for number, (weights, biases, _) in enumerate(layers):
        arrays |= {f"weights_{number}": weights, f"biases_{number}": biases}
    np.savez(WEIGHTS_FILE, **arrays)


def draw_strips(random: np.random.Generator, ludb_names: Sequence[str]) -> Iterator[Strip]:
    leads = [lead for name in ludb_names for lead in read_leads(name)]
    odds = np.array([lead.odds for lead in leads])
    for number in random.choice(len(leads), REMADE_STRIPS, p=odds / odds.sum()):
        yield strips.as_recorded(random, remake(random, leads[number]))
    for _ in range(SIMULATED_STRIPS):
        strip = strips.simulated(random)
        yield from (strips.as_recorded(random, strip) for _ in range(3))
    yield from (strips.noise_alone(random) for _ in range(NOISE_STRIPS))
    yield from strips.holter_strips(random)
    yield from list(strips.handheld_strips()) * 2


def main() -> None:
    torch.set_num_threads(1)
    random = np.random.default_rng(SEED)
    corpus = Corpus(list(draw_strips(random, strips.fitting_side("ludb"))), random)
    examples = corpus.examples(QRS)
    qrs_network = fit(examples, QRS)
    qrs_ms = find_qrs_ms(qrs_network, examples)
    save([qrs_network, *(fit(corpus.examples(wave, qrs_ms), wave) for wave in (P, T))])


if __name__ == "__main__":
    main()

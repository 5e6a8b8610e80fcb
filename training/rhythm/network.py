"""Fit a small network, and turn it into the core's integer layers."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from vitalgate._core.ecg.evidence import LOG_ODDS
from vitalgate._core.mac import Dense

Array = NDArray[Any]
FloatLayers = list[tuple[Array, Array]]
"""Weights with one row an output, and biases."""

_HIDDEN_COUNTS = 128  # to a unit of a hidden value, at the least


def fit(
    traits: Array,
    labels: Array,
    weights: Array,
    hidden: tuple[int, ...],
    *,
    epochs: int,
    decay: float,
    seed: int = 0,
) -> FloatLayers:
    """The layers take the traits as they are, and give log-odds."""
    mean, spread = traits.mean(axis=0), traits.std(axis=0) + 1e-6
    scaled = ((traits - mean) / spread).astype(np.float32)
    network = MLPClassifier(
        hidden, alpha=decay, batch_size=512, warm_start=True, random_state=seed, tol=0
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for rate, share in ((5e-3, 0.7), (5e-4, 0.3)):
            network.set_params(learning_rate_init=rate, max_iter=max(1, round(share * epochs)))
            network.fit(scaled, labels, sample_weight=weights / weights.mean())
    layers = [
        (matrix.T.astype(float), biases.astype(float))
        for matrix, biases in zip(network.coefs_, network.intercepts_, strict=True)
    ]
    first = layers[0][0] / spread
    return [(first, layers[0][1] - first @ mean), *layers[1:]]


def averaged(members: list[FloatLayers]) -> FloatLayers:
    """Networks of one hidden layer side by side, as one that gives their mean."""
    firsts, lasts = (list(zip(*layers, strict=True)) for layers in zip(*members, strict=True))
    return [
        (np.vstack(firsts[0]), np.concatenate(firsts[1])),
        (np.hstack(lasts[0]) / len(members), np.mean(lasts[1], axis=0)),
    ]


def quantise(layers: FloatLayers) -> list[Dense]:
    """Each hidden unit is scaled so that its largest weight uses all eight bits."""
    quantised, counts = [], np.ones(layers[0][0].shape[1])
    for at, (matrix, biases) in enumerate(layers):
        per_count = matrix / counts
        largest = np.abs(per_count).max(axis=1)
        gains = 127 / np.maximum(largest, largest.max() / 8)
        last = at == len(layers) - 1
        shift = int(np.log2(gains.min() / (LOG_ODDS if last else _HIDDEN_COUNTS)))
        if last:
            gains = np.full(len(gains), LOG_ODDS * 2.0**shift)
        weights = np.round(per_count * gains[:, None]).astype(np.int8)
        quantised.append(Dense(weights, np.round(biases * gains).astype(np.int32), shift, not last))
        counts = gains / 2**shift
    return quantised


def verdicts(layers: list[Dense], traits: Array) -> Array:
    for layer in layers:
        traits = layer.apply(traits)
    return traits[:, 0]


def save(layers: list[Dense], path: Path) -> None:
    arrays = {f"weights_{at}": layer.weights for at, layer in enumerate(layers)}
    arrays |= {f"biases_{at}": layer.biases for at, layer in enumerate(layers)}
    np.savez(path, shifts=[layer.shift for layer in layers], **arrays)

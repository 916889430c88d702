"""Scoring rules, and cross-validation by them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Generic

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf

from .._support._checks import Array, Indices, broadcast, floats, integer, require
from .._support._display import Table, Tabular
from .._support._frozen import Record
from ..kernels._base import covariance_of
from ._data import Data
from ._fit import Fit
from ._model import M, noise_variances
from ._posterior import Posterior
from ._replicates import run_tasks
from ._tables import score_table, words_for

Splits = int | Iterable[tuple[ArrayLike, ArrayLike]]


def scores(y: ArrayLike, mean: ArrayLike, variance: ArrayLike) -> dict[str, Array]:
    """Score Gaussian predictions; Fan et al., section 3.3. Lower is better.

    Parameters
    ----------
    y, mean : array_like, shape (n,), (n, p) or (replicates, n, p)
        The values and their predictions. A missing value is left out.
    variance : array_like
        The variance of the values about their predictions, so with the noise. Broadcasts to y.

    Returns
    -------
    dict of ndarray, shape (p,)
        "MSPE", "MAE", "LogS" and "CRPS": the mean squared and absolute errors, the logarithmic
        score and the continuous ranked probability score, for each component.

    Examples
    --------
    >>> ss.scores([1, 3], [0, 0], [1, 1])["MSPE"].tolist()
    [5.0]
    """
    y, mean, variance = floats("y", y), floats("mean", mean), floats("variance", variance)
    if mean.shape != y.shape or broadcast(y=y.shape, variance=variance.shape) != y.shape:
        raise ValueError(
            f"y has shape {y.shape}, mean {mean.shape} and variance {variance.shape}: expected "
            "a mean of y's shape, and a variance that broadcasts to it"
        )
    variance, missing = np.broadcast_to(variance, y.shape), np.isnan(y)
    require("y", y, ~np.isinf(y), "expected a finite value, or NaN for a missing one")
    require("mean", mean, np.isfinite(mean) | missing, "expected a finite value")
    valid = ((variance > 0) & (variance < np.inf)) | missing
    require("variance", variance, valid, "expected a finite variance above 0")
    p = y.shape[-1] if y.ndim > 1 else 1
    if (absent := missing.reshape(-1, p).all(axis=0)).any():
        raise ValueError(f"component {np.argmax(absent)} of y has no value to score")
    error, deviation = y - mean, np.sqrt(np.where(missing, 1, variance))
    z = error / deviation
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    rules = {
        "MSPE": error**2,
        "MAE": abs(error),
        "LogS": np.log(deviation) + (np.log(2 * np.pi) + z**2) / 2,
        "CRPS": deviation * (z * erf(z / np.sqrt(2)) + 2 * density - 1 / np.sqrt(np.pi)),
    }
    return {name: np.nanmean(values.reshape(-1, p), axis=0) for name, values in rules.items()}


class CrossValidation(Tabular, Record, Generic[M]):
    """Scores on held-out points. Prints as a table.

    Attributes
    ----------
    scores : dict of ndarray, shape (splits, p)
        As from `symsph.scores`, for the splits that succeeded.
    models : tuple of GaussianProcess
        The model that predicted in each.
    failures : dict of str
        Why each other split failed, by its index.
    """

    scores: dict[str, Array]
    models: tuple[M, ...]
    failures: dict[int, str]

    def _table(self) -> Table:
        return score_table(self, words_for(self.models[0].kernel))


def cross_validate(
    model: M,
    data: Data,
    splits: Splits,
    refit: Callable[[Data], Fit[M]] | None,
    rng: np.random.Generator,
    executor: Executor | None,
) -> CrossValidation[M]:
    """Score a model on each split, after `refit` if given; see `GaussianProcess.cross_validate`."""
    pairs = _check_splits(splits, len(data.x), rng)
    done, failures = run_tasks("split", partial(_score_split, model, data, refit), pairs, executor)
    models, by_split = zip(*done.values(), strict=True)
    table = {name: np.array([split[name] for split in by_split]) for name in by_split[0]}
    return CrossValidation(scores=table, models=models, failures=failures)


def _check_splits(
    splits: Splits, n: int, rng: np.random.Generator
) -> list[tuple[Indices, Indices]]:
    """Return the training and the test rows of each split of n points."""
    everything = np.arange(n)
    if isinstance(splits, Integral) or not isinstance(splits, Iterable):
        if (count := integer("splits", splits, 2)) > n:
            raise ValueError(f"splits = {count}: there are only {n} points")
        folds = np.array_split(rng.permutation(n), count)
        return [(np.setdiff1d(everything, fold), np.sort(fold)) for fold in folds]
    pairs = []
    for index, split in enumerate(splits):
        try:
            train, test = (everything[np.asarray(part)].ravel() for part in split)
        except (TypeError, ValueError, IndexError) as error:
            raise ValueError(
                f"splits[{index}]: expected (train, test), two arrays of indices or two masks for "
                f"{n} points ({error})"
            ) from None
        if len(both := np.intersect1d(train, test)):
            raise ValueError(f"splits[{index}] has row {both[0]} in both train and test")
        pairs.append((train, test))
    if not pairs:
        raise ValueError("splits is empty: expected a number of folds, or pairs (train, test)")
    return pairs


def _score_split(
    model: M,
    data: Data,
    refit: Callable[[Data], Fit[M]] | None,
    split: tuple[Indices, Indices],
) -> tuple[M, dict[str, Array]]:
    """Return the model that predicts the test rows of one split, and its scores."""
    train, test = (data.at(rows) for rows in split)
    if refit:
        if not (fit := refit(train)).converged:
            raise ValueError(f"the fit did not converge: {fit.message}")
        model = fit.model
    posterior = Posterior(model, replace(train, axes=3))
    x = covariance_of(model.kernel).layout.geometry.unpack(test.x)
    prediction = posterior.predict(x, covariates=test.covariates)
    variance = prediction.variance + noise_variances(model) + test.errors**2
    return model, scores(test.y, prediction.mean, variance)

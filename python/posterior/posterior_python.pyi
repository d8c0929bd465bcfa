# SPDX-License-Identifier: GPL-3.0-or-later

from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

__version__: str


class encoder:
    def next_block(self) -> NDArray[np.uint8]: ...
    def feedback(self, received: ArrayLike) -> None: ...
    @property
    def done(self) -> bool: ...
    @property
    def correct(self) -> bool: ...


class decoder:
    def receive(self, received: ArrayLike) -> None: ...
    @property
    def block_length(self) -> int: ...
    @property
    def done(self) -> bool: ...
    @property
    def confidence(self) -> float: ...
    @property
    def message(self) -> NDArray[np.uint8]: ...


# The methods of code hide these two names.
_encoder = encoder
_decoder = decoder


class code:
    def __init__(
        self,
        k: int = ...,
        p: float = ...,
        epsilon: float = ...,
        planner: str = ...,
        max_block: int = ...,
    ) -> None: ...
    @property
    def k(self) -> int: ...
    @property
    def p(self) -> float: ...
    @property
    def epsilon(self) -> float: ...
    @property
    def planner(self) -> str: ...
    @property
    def max_block(self) -> int: ...
    @staticmethod
    def planners() -> list[str]: ...
    def encoder(self, bits: ArrayLike) -> _encoder: ...
    def decoder(self) -> _decoder: ...


class lookahead_encoder(gr.basic_block):
    def __init__(
        self,
        code: code,
        lanes: int = ...,
        verify: bool = ...,
        groups: int = ...,
        track_p: bool = ...,
        max_burst: int = ...,
        timeout: float = ...,
        address: int = ...,
        threads: int = ...,
    ) -> None: ...
    def stats(self) -> dict[str, Any]: ...


class posterior_decoder(gr.basic_block):
    def __init__(
        self, code: code, timeout: float = ..., address: int = ..., threads: int = ...
    ) -> None: ...
    def stats(self) -> dict[str, Any]: ...


class feedback_packetizer(gr.basic_block):
    def __init__(self) -> None: ...
    def stats(self) -> dict[str, Any]: ...


class bsc(gr.sync_block):
    def __init__(self, p: float = ..., seed: int = ...) -> None: ...
    def p(self) -> float: ...
    def set_p(self, p: float) -> None: ...

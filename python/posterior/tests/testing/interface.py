# SPDX-License-Identifier: GPL-3.0-or-later

"""What programs, scripts and flowgraphs can rely on, as one fact a line.

A later release may add facts and must keep these. To print those of a build:

    build/env /usr/bin/python3 python/posterior/tests/testing/interface.py grc
"""

import argparse
import inspect
import sys
from pathlib import Path

import pmt
import yaml
from gnuradio import gr, posterior
from gnuradio.posterior.cli import make_parser


def signature(function):
    if inspect.isfunction(function):
        return inspect.signature(function)
    # pybind11 gives it only as the first line of the docstring.
    heading, names = function.__doc__.splitlines()[0], {}
    source = f"from __future__ import annotations\ndef f{heading[heading.index('('):]}: 0"
    exec(source, names)
    return inspect.signature(names["f"])


def function_facts(name, function):
    parameters = [p for p in signature(function).parameters.values() if p.name != "self"]
    yield f"{name} requires {[p.name for p in parameters if p.default is p.empty]}"
    for position, parameter in enumerate(parameters):
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} at position {position}"
        if parameter.default is not parameter.empty:
            yield f"{name} defaults {parameter.name} to {parameter.default!r}"


def class_facts(name, cls):
    for member, value in vars(cls).items():
        if isinstance(value, property):
            yield f"{name}.{member} is a property"
        elif member == "__init__" and cls.__init__.__doc__.startswith("__init__("):
            yield from function_facts(name, cls.__init__)
        elif not member.startswith("_") and callable(getattr(cls, member)):
            yield from function_facts(f"{name}.{member}", getattr(cls, member))


def block_facts(name, cls):
    parameters = signature(cls.__init__).parameters
    required = {"code": posterior.code(), "keys": ["bytes"]}
    block = cls(**{key: value for key, value in required.items() if key in parameters})
    for side in ("in", "out"):
        ports = getattr(block, f"message_ports_{side}")()
        for index in range(pmt.length(ports)):
            yield f"{name} has message port {pmt.vector_ref(ports, index)} ({side})"
    if hasattr(block, "stats"):
        for key, value in block.stats().items():
            yield f"{name}.stats() has {key}, of type {type(value).__name__}"


def python_facts(names):
    for name in names:
        value = getattr(posterior, name)
        if inspect.isclass(value):
            yield from class_facts(f"posterior.{name}", value)
            if issubclass(value, gr.gr_python.basic_block):
                yield from block_facts(f"posterior.{name}", value)
        elif callable(value):
            yield from function_facts(f"posterior.{name}", value)


def command_facts(parser):
    def label(action):
        return action.option_strings[-1] if action.option_strings else action.metavar

    actions = parser._actions
    yield f"{parser.prog} requires {[label(a) or a.dest for a in actions if a.required]}"
    for action in actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from command_facts(command)
            continue
        for flag in action.option_strings:
            yield f"{parser.prog} {flag} takes {'no' if action.nargs == 0 else 'a'} value"
            if action.default not in (None, argparse.SUPPRESS):
                yield f"{parser.prog} {flag} defaults to {action.default!r}"
            for choice in action.choices or ():
                yield f"{parser.prog} {flag} accepts {choice}"


def default_type(block, port):
    """A port's type in an old flowgraph, where newer parameters have their defaults."""
    if not port["dtype"].startswith("${"):
        return port["dtype"]
    expression = compile(port["dtype"][2:-1].strip(), block["id"], "eval")
    names = {"posterior": posterior, "variable_posterior_code_0": posterior.code()}
    values = {
        parameter["id"]: eval(str(parameter["default"]), names)
        for parameter in block["parameters"]
        if parameter["id"] in expression.co_names
    }
    return eval(expression, values)


def companion_facts(file):
    block = yaml.safe_load(file.read_text())
    name = f"Companion's {block['id']}"
    yield f"{name} exists"
    for parameter in block.get("parameters", ()):
        yield f"{name} has parameter {parameter['id']}"
        for option in parameter.get("options", ()):
            yield f"{name} accepts {option} for {parameter['id']}"
    for side in ("inputs", "outputs"):
        ports = block.get(side, ())
        streams = [port for port in ports if port.get("domain") != "message"]
        for index, port in enumerate(streams):
            dtype = default_type(block, port)
            yield f"{name} has stream {index} of {dtype} among its {side}"
        for port in ports:
            if port not in streams:
                yield f"{name} has message port {port['id']} among its {side}"


def facts(definitions, python_names):
    """`definitions` is the directory of the Companion blocks."""
    yield from python_facts(python_names)
    yield from command_facts(make_parser())
    for file in sorted(Path(definitions).glob("*.block.yml")):
        yield from companion_facts(file)


if __name__ == "__main__":
    public = [name for name in dir(posterior) if not name.startswith("_")]
    print(*facts(sys.argv[1], public), sep="\n")

"""What each setting means, from the docstring below its line.

Pydantic can collect these, but it would parse the source at every start of every command.
"""

import ast
import inspect
from functools import cache
from itertools import pairwise

from zoi_rs.scenario.sections.fields import Section


@cache
def descriptions(section: type) -> dict[str, str]:
    """Return the description of each of a section's keys that has one."""
    if section is Section or not issubclass(section, Section):
        return {}
    found = {key: text for base in section.__bases__ for key, text in descriptions(base).items()}
    (definition,) = ast.parse(inspect.getsource(section)).body
    assert isinstance(definition, ast.ClassDef)
    for line, below in pairwise([*definition.body, None]):
        if isinstance(line, ast.AnnAssign):
            key = ast.unparse(line.target)
            found.pop(key, None)
            match below:
                case ast.Expr(ast.Constant(str(text))):
                    found[key] = inspect.cleandoc(text)
    return found

"""Show what an object offers, for those who print it in a notebook."""

import inspect


def listing(offering: object, spelling: str) -> str:
    """Return a line for each public method and property, with the start of its help."""
    members = {
        name + "()" * callable(member): (inspect.getdoc(member) or "").partition("\n")[0]
        for name, member in vars(type(offering)).items()
        if not name.startswith("_")
    }
    width = max(map(len, members))
    lines = [f"  .{name:<{width}}  {summary}" for name, summary in members.items()]
    example = next(iter(members)).removesuffix("()")
    return "\n".join([spelling, *lines, f"For options, ask as in help({spelling}.{example})."])

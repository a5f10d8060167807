"""The mark between the cells of a text file."""

import re
from collections import Counter

# A unit separator, which no line holds, stands for a single column.
MARKS = {",": ",", ";": ";", "tab": "\t", "|": "|", "space": " ", "none": "\x1f"}
QUOTED = re.compile(r'"[^"]*"')
_FIELD = re.compile(r'"[^"]*"|[\d./-]{8,10} \d\d?:\d\d\S*|\S+(?: [\[(][^\])]*[\])])?')


def tabbed(line: str) -> str:
    """A line of space-separated fields with tabs. A date keeps its time, and a name its bracketed unit."""
    return line if line.startswith("# ") else "\t".join(_FIELD.findall(line))


def propose_separator(lines: list[str]) -> str:
    """The name of the mark that splits most lines."""
    some = lines[:: max(1, len(lines) // 300)]
    some = [line[:5000] for line in some if line.strip() and not line.startswith("#")]
    if not some:
        return "none"
    sample = [QUOTED.sub("q", line) for line in some]
    share = {
        name: sum(MARKS[name] in line.strip(" ") for line in sample) / len(sample) for name in (";", "tab", "|", ",")
    }
    commas_in_all = share[","] == 1 and len({line.count(",") for line in sample}) == 1
    for name in (";", "|", "tab"):
        within_cells = commas_in_all and MARKS[name] not in sample[0]
        if share[name] >= 0.5 and share[name] >= 0.8 * share[","] and not within_cells:
            return name
    if _is_one_column_of_numbers(sample):
        return "none"
    widths = Counter(len(tabbed(line).split("\t")) for line in some)
    width, count = widths.most_common(1)[0]
    spaced = width > 1 and count >= 0.6 * len(some)
    only_decimal = all(not re.search(r"\D,|,\D|,\d+[,.]", line) for line in sample[len(sample) // 2 :])
    if share[","] >= 0.5 and not (spaced and only_decimal and "," not in sample[0] and len(widths) == 1):
        return ","
    best = max(share, key=lambda name: share[name])
    if share[best] > 0.2 and not spaced:
        return best
    return "space" if spaced and not re.fullmatch(r"[-\d.,]+ \D+", some[-1].strip()) else "none"


def _is_one_column_of_numbers(sample: list[str]) -> bool:
    """Lines such as 12,5 are one column with decimal commas, unless the first part counts or the header has two."""
    numbers = [line.strip() for line in sample if re.fullmatch(r"\s*[-+−]?[\d.]+(,\d+)?\s*", line)]
    if len(numbers) < 0.6 * len(sample):
        return False
    above = sample[: next(i for i, line in enumerate(sample) if line.strip() == numbers[0])]
    firsts = [line.split(",")[0] for line in numbers[:100]]
    counting = len(firsts) > 2 and firsts[1:] == [str(i + 1 + (firsts[0] == "1")) for i in range(len(firsts) - 1)]
    return not counting and not (above and "," in above[-1] and all("," in line for line in numbers))

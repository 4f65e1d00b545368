"""Reads a program's --help, as CLI11 lays it out."""

import re
import subprocess
from dataclasses import dataclass, field


@dataclass
class Entry:
    """A flag, an argument or a command."""

    names: list[str]
    value: str
    text: str
    choices: list[str]

    @property
    def takes_value(self) -> bool:
        return bool(self.value) and not self.value.startswith(("[", "("))


@dataclass
class Help:
    words: list[str]  # what a user types, as in ["readback", "grab"]
    summary: str
    usage: str
    sections: dict[str, list[Entry]] = field(default_factory=dict)
    examples: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    commands: list["Help"] = field(default_factory=list)

    @property
    def flags(self) -> list[Entry]:
        return [entry for entries in self.sections.values() for entry in entries
                if entry.names[0].startswith("-")]


def parse_entry(block: str, column: int) -> Entry:
    """A label such as `--transfer MODE:{a,b}=a ... Needs: --x`, and the text beside or below it."""
    first, _, rest = block.partition("\n")
    if rest and first[column - 2:column] != "  ":
        label, text = first, rest
    else:
        label, text = block[:column], block[column:]
    text = " ".join(text.split())

    label, _, needs = label.partition(" Needs: ")
    names, _, value = label.strip().partition(" ")
    value = value.removesuffix(" ...").strip()
    value = re.sub(r"(?<=\S) \[(.*)\]$", r"=\1", value)  # CLI11 2.4 writes a default as " [a]".
    choices: list[str] = []
    if match := re.fullmatch(r"([A-Z]+)(?::\{(.*)\})?(?:=([^A-Z].*))?", value):
        value, listed, default = match.groups()
        if listed:
            choices = listed.split(",")
            value = "|".join(choices)
        if default:
            text += f" [{default}]"
    if needs:
        text += f"; needs {needs.strip()}"
    return Entry(names.split(","), value, text, choices)


def read_help(program: str, words: list[str]) -> Help:
    text = subprocess.check_output([program, *words[1:], "--help"], text=True)
    head, *paragraphs = re.split(r"\n{2,}", text.strip())
    summary, _, usage = head.partition("\nUsage: ")
    own = re.search(r"^  -h,--help +", text, re.MULTILINE)
    if not usage or not own:
        raise ValueError(f"the help of {' '.join(words)} has an unknown layout")

    result = Help(words, summary.removesuffix("."), usage)
    for paragraph in paragraphs:
        title, _, body = paragraph.partition(":\n  ")
        if not body or "\n" in title:
            result.notes.append(paragraph)
        elif title == "Examples":
            result.examples = body.split("\n  ")
        else:
            blocks = re.split(r"\n(?=  \S)", "  " + body)
            result.sections[title] = [parse_entry(block, len(own[0])) for block in blocks]
    result.commands = [read_help(program, words + entry.names)
                       for entry in result.sections.get("Commands", [])]
    return result

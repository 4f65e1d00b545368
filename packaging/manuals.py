"""Writes a program's man pages and its completions for bash and zsh, from its own --help.

usage: manuals.py PROGRAM MAN_SECTION FOLDER
"""

import gzip
import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

from help_text import Entry, Help, read_help

PROGRAMS = ["readback(1)", "readbackd(8)"]


def roff(text: str) -> str:
    for plain, escaped in [("\\", r"\e"), ("-", r"\-"), ("'", r"\(aq"), ("`", r"\(ga")]:
        text = text.replace(plain, escaped)
    text = re.sub(r"[^\0-\x7f]", lambda match: rf"\[u{ord(match[0]):04X}]", text)
    return re.sub(r"^\.", r"\\&.", text, flags=re.MULTILINE)


def man_page(page: Help, section: str, version: str) -> str:
    name = "-".join(page.words)
    date = time.gmtime(float(os.environ.get("SOURCE_DATE_EPOCH", time.time())))
    lines = [f'.TH {name.upper()} {section} {time.strftime("%F", date)} "{version}"',
             ".nh", ".ad l",
             ".SH NAME", roff(f"{name} - {page.summary}"),
             ".SH SYNOPSIS", roff(page.usage)]
    for title, entries in page.sections.items():
        lines.append(f".SH {title.upper()}")
        for entry in entries:
            label = rf"\fB{roff(', '.join(entry.names))}\fR \fI{roff(entry.value)}\fR"
            lines += [".TP", label, roff(entry.text)]
    if page.examples:
        lines += [".SH EXAMPLES", ".EX", *map(roff, page.examples), ".EE"]
    if page.notes:
        lines += [".SH NOTES", "\n.PP\n".join(map(roff, page.notes))]
    others = [f"{'-'.join(command.words)}({section})" for command in page.commands] + PROGRAMS
    lines += [".SH SEE ALSO", roff(", ".join(o for o in others if o != f"{name}({section})"))]
    return "\n".join(lines) + "\n"


def bash_case(page: Help) -> str:
    words = [name for flag in page.flags for name in flag.names]
    words += [command.words[-1] for command in page.commands]
    values = " ".join(f"[{name}]={shlex.quote(' '.join(flag.choices))}"
                      for flag in page.flags if flag.takes_value for name in flag.names)
    return f"    '{''.join(page.words[1:])}') words='{' '.join(words)}' values=({values}) ;;"


def bash_completion(program: Help) -> str:
    """Where it offers nothing, bash completes file names."""
    name = program.words[0]
    commands = " ".join(command.words[-1] for command in program.commands)
    cases = "\n".join(map(bash_case, [program, *program.commands]))
    return f"""\
# Generated from {name} --help.
_{name}() {{
  local word command='' words
  local -A values
  COMPREPLY=()
  for word in "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"; do
    [[ $word != -- ]] || return 0
    [[ -n $command || ' {commands} ' != *" $word "* ]] || command=$word
  done
  case $command in
{cases}
  esac
  if [[ -n ${{values[$3]+set}} ]]; then
    words=${{values[$3]}}
  elif [[ $2 != -* && (-n $command || $3 == =) ]]; then
    return 0
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}}
complete -o default -F _{name} {name}
"""


def zsh_specs(flag: Entry) -> list[str]:
    def escaped(text: str) -> str:
        return re.sub(r"([][:\\])", r"\\\1", text)

    text = escaped(flag.text.partition(": ")[0] if len(flag.text) > 200 else flag.text)
    value = ""
    if flag.takes_value:
        action = "_files" if re.search("FILE|PATH|PATTERN", flag.value) else " "
        value = f":{escaped(flag.value)}:" + (
            f"({' '.join(flag.choices)})" if flag.choices else action)
    return [f"*{name}{'=' if value and name.startswith('--') else ''}[{text}]{value}"
            for name in flag.names]


def zsh_arguments(page: Help, *operands: str) -> str:
    specs = [spec for flag in page.flags for spec in zsh_specs(flag)] + list(operands)
    return " \\\n  ".join(["_arguments -S", *map(shlex.quote, specs)])


def zsh_completion(program: Help) -> str:
    lines = [f"#compdef {program.words[0]}", f"# Generated from {program.words[0]} --help."]
    if not program.commands:
        return "\n".join([*lines, zsh_arguments(program), ""])
    commands = shlex.join(f"{command.words[-1]}:{command.summary}" for command in program.commands)
    lines += ["local context state state_descr line",
              "local -A opt_args",
              f"local -a choices=({commands})",
              zsh_arguments(program, "1:command:{_describe command choices}", "*:: :->rest")
              + " && return",
              "[[ $state == rest ]] || return",
              "case $words[1] in"]
    lines += [f"{command.words[-1]}) {zsh_arguments(command, '*:file:_files')} ;;"
              for command in program.commands]
    return "\n".join([*lines, "esac", ""])


def main() -> None:
    path, section, folder = sys.argv[1:]
    name = Path(path).name
    program = read_help(path, [name])
    version = subprocess.check_output([path, "--version"], text=True).strip()

    files = {f"bash/{name}": bash_completion(program).encode(),
             f"zsh/_{name}": zsh_completion(program).encode()}
    for page in [program, *program.commands]:
        text = man_page(page, section, version)
        files[f"man/{'-'.join(page.words)}.{section}.gz"] = gzip.compress(text.encode(), mtime=0)
    for file, content in files.items():
        Path(folder, file).parent.mkdir(exist_ok=True)
        Path(folder, file).write_bytes(content)


if __name__ == "__main__":
    main()

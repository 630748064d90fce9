"""The man pages have the commands and options of --help, and no others."""

import re
import subprocess

import pytest
from harness import BUILD, ROOT

pytestmark = pytest.mark.plain_only

OPTION_IN_HELP = re.compile(r"^  (?:-\w, )?(--[a-z-]+)(?: (\S+))?(?:  |$)", re.MULTILINE)


def help_of(program, *command):
    words = [BUILD / program, *command, "--help"]
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def entries(program, section):
    """From the first word of each entry in a section of the page, to its other words."""
    page = (ROOT / "docs" / "man" / f"{program}.1").read_text()
    text = page.split(f".SH {section}\n")[1].split("\n.SH ")[0]

    headings = re.findall(r"^\.TP\n(?:\.BI? )?(.*)", text, re.MULTILINE)
    plain = [re.sub(r'\\f.|[\\"]', "", heading) for heading in headings]
    split = [re.sub(r"^-\w, ", "", heading).split() for heading in plain]
    return {words[0]: " ".join(words[1:]) for words in split}


def commands():
    listing = help_of("scarp").split("Commands:\n")[1].split("\n\n")[0]
    return [line.split()[0] for line in listing.splitlines()]


def test_the_daemons_options():
    assert entries("scarpd", "OPTIONS") == dict(OPTION_IN_HELP.findall(help_of("scarpd")))


def test_the_clients_commands():
    assert list(entries("scarp", "COMMANDS")) == commands()


def test_the_clients_options():
    options = {"--help": "", "--version": ""}
    for command in commands():
        options.update(OPTION_IN_HELP.findall(help_of("scarp", command)))

    assert entries("scarp", "OPTIONS") == options

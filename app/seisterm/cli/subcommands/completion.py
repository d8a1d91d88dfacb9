"""Prints the script that lets bash, zsh or fish complete the command line."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter

import argcomplete

from seisterm.cli.streams import put_out

SUMMARY = "the script that lets a shell complete these words"
_SETTING_UP = """\
Add the line for your shell to its start-up file:
  ~/.bashrc                   source <(seisterm completion bash)
  ~/.zshrc, after compinit    source <(seisterm completion zsh)
  ~/.config/fish/config.fish  seisterm completion fish | source"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "fish"))
    parser.formatter_class = RawDescriptionHelpFormatter
    parser.epilog = _SETTING_UP


def main(arguments: Namespace) -> None:
    put_out(argcomplete.shellcode(["seisterm"], use_defaults=False, shell=arguments.shell))

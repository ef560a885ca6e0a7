# shellcheck shell=bash
# Bash completion for wrsim. The flags and their words come from --help, so they match the installed program.

_wrsim() {
    local program=$1 word=$2 flag=$3 help words
    [[ $flag == = ]] && flag=${COMP_WORDS[COMP_CWORD - 2]}
    [[ $word == = ]] && word=
    help=$("${program/%-mpi/}" --help 2>/dev/null)
    # A setting's words stand on the line below it.
    words=$(awk -v flag="$flag" 'found && /^   / { print } { found = $1 == flag }' <<<"$help")
    words=${words/bdf1..bdf5/bdf1 bdf2 bdf3 bdf4 bdf5}
    words=${words/cNk/c1k c2k c3k}
    if [[ -z $words && $word == -* ]]; then
        words=$(grep -oE '^  (-., )?--[a-z-]+' <<<"$help" | grep -oE -- '--.*')
    fi
    # With no reply, the shell completes file names.
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _wrsim wrsim wrsim-mpi

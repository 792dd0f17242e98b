// The scripts contain no flags or task names, so a saved script works for every project and version. Each one greps the
// program for "slipway" first, because Tab must never start a project's own ./run script.

const bash = `_slipway() {
  local program=$1 kind line
  COMPREPLY=()
  [[ $program == '~/'* ]] && program=$HOME/\${program:2}
  program=$(type -P -- "$program")
  if grep -qis slipway -- "$program"; then
    {
      read -r kind
      while IFS= read -r line; do COMPREPLY+=("$line"); done
    } < <("$program" --completion bash -- "\${COMP_LINE:0:COMP_POINT}" "$2" 2>/dev/null </dev/null)
  else
    kind=files
  fi
  case $kind in
    files) compopt -o default ;;
    folders) compopt -o dirnames ;;
  esac 2>/dev/null
  return 0
}
complete -F _slipway run slipway
`;

const zsh = `#compdef run slipway
_slipway() {
  local program=\${(Q)\${words[1]/#\\~\\//$HOME/}}
  local -a lines
  program=$(whence -p -- "$program")
  if ! grep -qis slipway -- "$program"; then
    _default
    return
  fi
  lines=("\${(@f)$("$program" --completion zsh -- "\${(@Q)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null </dev/null)}")
  local kind=$lines[1]
  shift lines
  case $kind in
    files) compset -P 1 '--*='; _files ;;
    folders) compset -P 1 '--*='; _files -/ ;;
    words) _describe 'task or option' lines ;;
    *) return 1 ;;
  esac
}
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then
  _slipway "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
  compdef _slipway run slipway
fi
`;

const fish = `function __slipway_program
    set -l program (command -s -- (string replace -r '^~/' "$HOME/" -- (commandline -opc)[1]))
    and grep -qis slipway -- $program
    and echo $program
end

function __slipway_complete
    set -l program (__slipway_program)
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l lines ($program --completion fish -- $words[2..] "$current" 2>/dev/null </dev/null)
    set -l flag (string match -r -- '^--[^=]*=' "$current")
    set -l path (string replace -r -- '^--[^=]*=' '' "$current")
    switch "$lines[1]"
        case files
            string join \\n -- "$flag"(__fish_complete_path "$path")
        case folders
            string join \\n -- "$flag"(__fish_complete_directories "$path")
        case words
            string join \\n -- $lines[2..]
    end
end

for name in run slipway
    complete -c $name -f -n '__slipway_program >/dev/null' -a '(__slipway_complete)'
end
`;

export const SCRIPTS = { bash, zsh, fish };
export type Shell = keyof typeof SCRIPTS;

# bash completion for registry

_registry() {
	local line=${COMP_LINE:0:COMP_POINT} words word candidate
	read -ra words <<<"$line"
	[[ $line == *[[:space:]] ]] && words+=("")
	word=${words[${#words[@]} - 1]}
	# Readline replaces only what follows the last break in the word.
	local kept=${word%"$2"}
	COMPREPLY=()
	while IFS= read -r candidate; do
		COMPREPLY+=("${candidate#"$kept"}")
	done < <("${1/#\~/$HOME}" __complete "${words[@]:1}" 2>/dev/null)
}

complete -o default -F _registry registry

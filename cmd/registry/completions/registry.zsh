#compdef registry

_registry() {
	local -a candidates
	candidates=(${(f)"$(${~words[1]} __complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
	compadd -a candidates && return
	compset -P 1 '--*=' # so that a file may follow --flag=
	_files
}

if [[ $funcstack[1] == _registry ]]; then
	_registry "$@"
else
	compdef _registry registry
fi

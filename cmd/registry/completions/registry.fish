# fish completion for registry

function __registry_complete
    set -l words (commandline -opc)
    set -l word (commandline -ct)
    $words[1] __complete $words[2..-1] "$word" 2>/dev/null
end

complete -c registry -a '(__registry_complete)'

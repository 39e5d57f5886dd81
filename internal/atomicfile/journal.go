package atomicfile

import (
	"os"
	"slices"
)

// A journal has what each changed file was before.
type journal []earlier

// An earlier file has a second name for the time being, unless there was none.
type earlier struct{ target, link string }

// keep notes a file that is about to change. Where links cannot be made, it cannot be put back.
func (j *journal) keep(target string) {
	link := temporaryBeside(target)
	if isMissing(target) {
		*j = append(*j, earlier{target: target})
	} else if os.Link(target, link) == nil {
		*j = append(*j, earlier{target, link})
	}
}

func (j journal) takeBack() {
	for _, e := range slices.Backward(j) {
		if e.link == "" {
			_ = os.Remove(e.target)
		} else {
			_ = os.Rename(e.link, e.target)
		}
	}
	j.forget() // a rename onto the same file leaves both names
}

func (j journal) forget() {
	for _, e := range j {
		if e.link != "" {
			_ = os.Remove(e.link)
		}
	}
}

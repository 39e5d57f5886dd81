package main

// Every flag that is given acts, or is refused where ignoring it would mislead, or
// gets a note. This file has the last two.

// refuse fails if one of the flags is given. Why completes "--flag ...".
func (a *app) refuse(why string, flags ...string) error {
	for _, flag := range flags {
		if a.flags.IsSet(flag) {
			return a.misuse("--%s %s", flag, why)
		}
	}
	return nil
}

// noteIdle points out those of the flags that are given. When completes "has no effect ...".
func (a *app) noteIdle(when string, flags ...string) {
	for _, flag := range flags {
		if a.flags.IsSet(flag) && !a.acted[flag] {
			a.note("--%s has no effect %s", flag, when)
		}
	}
}

// noteIdleSharedFlags runs after a command, when it is known what its arguments were.
func (a *app) noteIdleSharedFlags() {
	if !a.operands.UsedSet {
		a.noteIdle("here, since no bare version such as v3 was given", "set")
	}
	if !a.operands.UsedFile {
		a.noteIdle("here, since no file was read", fileFlagNames...)
	}
}

package entitlement

import (
	"fmt"

	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
)

// FollowRoot is where the one path of a following certificate lies. No set may store a path there.
const FollowRoot = "/.set"

// Following returns the paths of a certificate that follows a set: the holder may have whatever that set grants now.
func Following(set string) (*pathset.Set, error) {
	if !ref.IsName(set) {
		return nil, fmt.Errorf("%.200q is not the name of a set", set)
	}
	return pathset.New(FollowRoot + "/" + set)
}

// Followed returns the set that some paths follow, or "". Only exactly one path below [FollowRoot] follows a set.
func Followed(paths *pathset.Set) string {
	if paths.Len() != 1 {
		return ""
	}
	below := paths.Node(paths.Root()).Child(FollowRoot[1:])
	if below == 0 || paths.Node(below).End {
		return ""
	}
	if last := paths.Node(below).Edges[0]; paths.Node(last.Child).End && ref.IsName(last.Word) {
		return last.Word
	}
	return ""
}

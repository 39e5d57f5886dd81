package recipe

import (
	"maps"
	"slices"
	"strings"
)

// These search the texts of recipes, by their sets' names, since parsing millions of
// members to find a few would take longer than the write that asks.

// Users returns the other sets that have the named one as a member, in name order.
func Users(name string, recipes map[string]string) (users []string) {
	latest, other := "include "+name+"\n", "include "+name+"@"
	for user, text := range recipes {
		if user != name && (strings.Contains(text, latest) || strings.Contains(text, other)) {
			users = append(users, user)
		}
	}
	slices.Sort(users)
	return users
}

// A Pin is a member that names a version or a tag, the set that has it, and the sets that follow that one.
type Pin struct {
	Member
	Holder    string
	Followers []string
}

// Pins returns every Pin of the recipes, in the order of their holders' names.
func Pins(recipes map[string]string) (pins []Pin) {
	for _, holder := range slices.Sorted(maps.Keys(recipes)) {
		if !strings.Contains(recipes[holder], "@") {
			continue
		}
		r, _ := Parse(recipes[holder]) // verification reports one that is malformed
		for _, m := range r.Members {
			if string(m) != m.Set() {
				pins = append(pins, Pin{Member: m, Holder: holder})
			}
		}
	}
	if pins == nil {
		return nil
	}
	followers := followersOfComposed(recipes)
	for i := range pins {
		pins[i].Followers = reachable(followers, pins[i].Holder)
	}
	return pins
}

// followersOfComposed returns the sets that follow the latest version of each composed set.
func followersOfComposed(recipes map[string]string) map[string][]string {
	followers := map[string][]string{}
	for user, text := range recipes {
		r, _ := Parse(text)
		for _, m := range r.Members {
			if recipes[string(m)] != "" {
				followers[string(m)] = append(followers[string(m)], user)
			}
		}
	}
	return followers
}

// reachable returns all names that the links lead to from one name, in name order.
func reachable(links map[string][]string, from string) []string {
	found := map[string]bool{}
	for queue := slices.Clone(links[from]); len(queue) > 0; queue = queue[1:] {
		if !found[queue[0]] {
			found[queue[0]] = true
			queue = append(queue, links[queue[0]]...)
		}
	}
	return slices.Sorted(maps.Keys(found))
}

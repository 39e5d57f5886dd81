package recipe

import (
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

// PinsOn returns the members that name a version or a tag of one of the sets. With each come
// the sets that have it, however indirectly, in name order.
func PinsOn(sets []string, recipes map[string]string) map[Member][]string {
	pins := map[Member][]string{}
	for user, text := range recipes {
		if !strings.Contains(text, "@") {
			continue
		}
		r, _ := Parse(text) // verification reports one that is malformed
		for _, m := range r.Members {
			if string(m) != m.Set() && slices.Contains(sets, m.Set()) {
				pins[m] = append(pins[m], user)
			}
		}
	}
	usersOf := map[string][]string{}
	for m, users := range pins {
		for i := 0; i < len(users); i++ {
			if _, isKnown := usersOf[users[i]]; !isKnown {
				usersOf[users[i]] = Users(users[i], recipes)
			}
			for _, next := range usersOf[users[i]] {
				if !slices.Contains(users, next) {
					users = append(users, next)
				}
			}
		}
		pins[m] = slices.Sorted(slices.Values(users))
	}
	return pins
}

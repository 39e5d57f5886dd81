package recipe

import (
	"slices"
	"strings"
)

// Users searches the texts of recipes, by their sets' names, since parsing millions of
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

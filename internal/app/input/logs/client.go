package logs

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

func isAddress(text string) bool {
	for _, b := range []byte(text) { // which spares making an error, and refuses a zone, as that may be any text
		if (b < '0' || b > ':') && b != '.' && (b|0x20 < 'a' || b|0x20 > 'f') {
			return false
		}
	}
	_, err := netip.ParseAddr(text)
	return err == nil
}

// addressIn returns the IP address that a field is, without its port, or the first of a list.
func addressIn(field string) string {
	field, _, _ = strings.Cut(field, ",")
	field = strings.Trim(field, `" `)
	if inner, isBracketed := strings.CutPrefix(field, "["); isBracketed {
		field, _, _ = strings.Cut(inner, "]")
	}
	field, _, _ = strings.Cut(field, "%")
	if strings.Count(field, ":") == 1 || strings.LastIndexByte(field, ':') > strings.IndexByte(field+".", '.') {
		at := strings.LastIndexByte(field, ':')
		if _, err := strconv.ParseUint(field[at+1:], 10, 16); err != nil {
			return ""
		}
		field = field[:at]
	}
	if !isAddress(field) {
		return ""
	}
	return field
}

// cutUser cuts "[PREFIX] [HOST] CLIENT IDENT USER " around its IDENT. A user's name may have spaces.
func cutUser(start string) (before, user string) {
	start = strings.TrimSuffix(start, " ")
	if before, user, found := strings.Cut(start, " - "); found {
		return before, user
	}
	if user, found := strings.CutPrefix(start, "- "); found {
		return "", user
	}
	first, rest, _ := strings.Cut(start, " ")
	if _, user, found := strings.Cut(rest, " "); found && isAddress(first) {
		return first, user
	}
	return start, ""
}

// lastClient finds the last address, or forwarded list, that follows any daemon's name.
func (p *parser) lastClient(words string) (client string) {
	if words == p.address {
		return words
	}
	if isAddress(words) {
		p.address = words
		return words
	}
	for words != "" {
		at := strings.LastIndexByte(words, ' ')
		word := words[at+1:]
		address := addressIn(word)
		if at < 0 && address == "" {
			address = addressIn(word[len(grepPrefix().FindString(word)):])
		}
		if client != "" && !strings.HasSuffix(word, ",") || address == "" && strings.HasSuffix(word, ":") {
			break
		}
		client, words = cmp.Or(address, client), words[:max(0, at)]
	}
	return client
}

const maxHolder = 1 << 10

var subjectKeys = []string{
	"CN", "O", "OU", "C", "ST", "L", "DC", "UID", "emailAddress", "serialNumber", "SERIALNUMBER", "EMAILADDRESS",
}

// subjectIn returns a field if it is a distinguished name, and else "".
func subjectIn(field string) string {
	key, value, _ := strings.Cut(field, "=")
	key = strings.TrimPrefix(key, "/")
	if value == "" || value[0] == '=' || len(field) > maxHolder || !slices.Contains(subjectKeys, key) {
		return ""
	}
	isLoneOddKey := key != "CN" && key != "O" && !strings.Contains(value, "=")
	if isLoneOddKey || strings.Contains(value, "; ") { // as in a cookie, which may be a token
		return ""
	}
	return field
}

// quotedSubject finds a subject in the quoted fields after a request. Of several such fields,
// the first two are the referrer and the user agent, which the client chooses.
func quotedSubject(rest string) string {
	if strings.IndexByte(rest, '=') < 0 {
		return ""
	}
	for n := 0; ; n++ {
		_, opened, _ := strings.Cut(rest, `"`)
		field, after, found := cutQuoted(opened)
		if !found {
			return ""
		}
		if subject := subjectIn(field); subject != "" && (n >= 2 || n == 0 && !strings.Contains(after, `"`)) {
			return subject
		}
		rest = after
	}
}

package logs

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"example.com/registry/internal/ref"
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
	if isAddress(field) {
		return field
	}
	if address, hasPort := cutPort(field); hasPort && isAddress(address) {
		return address
	}
	return ""
}

// cutPort takes a last colon and a port's number off a field.
func cutPort(field string) (address string, hasPort bool) {
	at := strings.LastIndexByte(field, ':')
	if at < 0 {
		return field, false
	}
	_, err := strconv.ParseUint(field[at+1:], 10, 16)
	return field[:at], err == nil
}

// unmapped returns an IPv4 address that a server on IPv6 has written as ::ffff:192.0.2.1, and else the address.
func unmapped(address string) string {
	if v4, isMapped := strings.CutPrefix(address, "::ffff:"); isMapped && strings.Contains(v4, ".") {
		return v4
	}
	return address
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
			address = addressIn(cutGrepPrefix(word))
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

// setAtEnd returns the name in a last field set=NAME that is not quoted, or "".
func setAtEnd(rest string) string {
	rest = strings.TrimRight(rest, " \t\r")
	if rest == "" || rest[len(rest)-1] == '"' {
		return ""
	}
	name, isSet := strings.CutPrefix(rest[strings.LastIndexAny(rest, " \t")+1:], "set=")
	if !isSet || strings.Count(rest, `"`)%2 == 1 {
		return ""
	}
	return setIn(name)
}

// setIn returns a field if it is the name of a set, and else "".
func setIn(field string) string {
	if !ref.IsName(field) {
		return ""
	}
	return field
}

package source

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"example.com/registry/codec/cert"
)

// A Detail is what one record says about a path, for a payload.
type Detail struct {
	cert.Content
	Owner string // the set whose own certificate or product file has it, or ""
}

// Describe keeps the details of a path. Expires says how long clients may cache its
// metadata, in seconds or as dnf writes that.
func (f *File) Describe(line int, c cert.Content, expires string) {
	c.Type = strings.ToLower(c.Type)
	if c.Type == "rpm" || c.Type == "rpm-md" { // dnf's names for yum
		c.Type = "yum"
	}
	var ok bool
	if c.MetadataExpire, ok = seconds(expires); !ok {
		f.Remark(line, fmt.Sprintf("dropped metadata_expire=%.20s, which is no number of seconds", expires))
	}
	*f.Details = append(*f.Details, Detail{c, f.Owner})
}

// seconds reads a duration such as 90, 6h or 1.5d. The empty text is zero.
func seconds(text string) (_ int, ok bool) {
	if text == "" {
		return 0, true
	}
	units := map[string]float64{"s": 1, "m": 60, "h": 60 * 60, "d": 24 * 60 * 60}
	unit, hasUnit := units[strings.ToLower(text[len(text)-1:])]
	if !hasUnit {
		n, err := strconv.ParseInt(text, 10, 32)
		if err != nil {
			return 0, false
		}
		return int(n), true
	}
	n, err := strconv.ParseFloat(text[:len(text)-1], 64)
	if err != nil || !(0 <= n && n*unit <= math.MaxInt32) {
		return 0, false
	}
	return int(n * unit), true
}

// SplitItems returns the items of a list that commas or spaces separate.
func SplitItems(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

// A Scalar is a JSON string, a number with all its digits, true or false.
type Scalar string

// UnmarshalJSON refuses a list and an object.
func (s *Scalar) UnmarshalJSON(data []byte) error {
	if data[0] == '"' || data[0] == '[' || data[0] == '{' || string(data) == "null" {
		return json.Unmarshal(data, (*string)(s))
	}
	*s = Scalar(data)
	return nil
}

// String returns s without padding.
func (s Scalar) String() string { return Trim(string(s)) }

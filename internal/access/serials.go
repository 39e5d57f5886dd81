package access

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
)

// A serial is a serial number, in the 20 bytes that RFC 5280 allows it. A longer one stands here as its hash.
type serial [20]byte

// serialOf takes the bytes of a number, the highest first.
func serialOf(digits []byte) (s serial) {
	if digits = bytes.TrimLeft(digits, "\x00"); len(digits) > len(s) {
		hash := sha256.Sum256(digits)
		return serial(hash[:])
	}
	copy(s[len(s)-len(digits):], digits)
	return s
}

func compareSerials(a, b serial) int { return bytes.Compare(a[:], b[:]) }

// serials are sorted, so that a million of them take 20 MB.
type serials []serial

func sortedSerials(all []serial) serials {
	slices.SortFunc(all, compareSerials)
	return slices.Compact(all)
}

func (s serials) has(wanted serial) bool {
	_, isThere := slices.BinarySearchFunc(s, wanted, compareSerials)
	return isThere
}

func (s serials) hasAll(wanted serials) bool {
	return !slices.ContainsFunc(wanted, func(each serial) bool { return !s.has(each) })
}

// parseSerials reads Candlepin's JSON list. A string may stand for a number, since many tools round large ones.
func parseSerials(text string) (serials, error) {
	const advice = `write each serial number with all its digits, as in [1000, "1001", "0x3EA"]`
	var entries []json.RawMessage
	if err := json.Unmarshal([]byte(text), &entries); err != nil {
		return nil, hint.Add(fmt.Errorf("it is no JSON list of numbers: %w", err), advice)
	}
	all := make([]serial, len(entries))
	for i, entry := range entries {
		digits, base := strings.Trim(string(entry), `"`), 10
		if hex, isHex := strings.CutPrefix(strings.ToLower(digits), "0x"); isHex {
			digits, base = hex, 16
		}
		if base == 10 && len(digits) > 1 && digits[0] == '0' { // as openssl prints a number in hexadecimal
			return nil, hint.Add(fmt.Errorf("entry %d, %.40q, starts with a zero, and may be hexadecimal", i+1, digits),
				"put 0x before hexadecimal digits, and no zero before decimal ones")
		}
		const longest = 200
		number, isWhole := new(big.Int), len(digits) <= longest
		if isWhole {
			_, isWhole = number.SetString(digits, base)
		}
		if !isWhole || number.Sign() < 0 {
			return nil, hint.Add(fmt.Errorf("entry %d, %.40q, is no serial number", i+1, entry), advice)
		}
		all[i] = serialOf(number.Bytes())
	}
	return sortedSerials(all), nil
}

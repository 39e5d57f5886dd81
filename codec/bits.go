package codec

import "encoding/binary"

// A bitWriter appends codes, most significant bit first.
type bitWriter struct {
	out     []byte
	pending uint64
	count   uint8 // bits in pending; under 8 between calls
}

func (w *bitWriter) write(c code) {
	w.pending = w.pending<<c.width | c.value
	w.count += c.width
	for w.count >= 8 {
		w.count -= 8
		w.out = append(w.out, byte(w.pending>>w.count))
	}
}

// finish pads the last byte with zeros.
func (w *bitWriter) finish() []byte {
	w.write(code{0, (8 - w.count) % 8})
	return w.out
}

// A bitReader reads zeros past its end, so callers must ask overrun before they
// believe what they have read.
type bitReader struct {
	data []byte
	at   int // in bits
}

// peek returns at least the next 57 bits, at the top of the word.
func (r *bitReader) peek() uint64 {
	start, skip := r.at>>3, r.at&7
	if start+8 <= len(r.data) {
		return binary.BigEndian.Uint64(r.data[start:]) << skip
	}
	var padded [8]byte
	copy(padded[:], r.data[min(start, len(r.data)):])
	return binary.BigEndian.Uint64(padded[:]) << skip
}

func (r *bitReader) overrun() bool { return r.at > 8*len(r.data) }

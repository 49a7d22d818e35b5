package bitio

// Writer collects bit fields. The last byte is padded with zeros.
type Writer struct {
	data []byte
	free int
}

// Bits appends the low count bits of value.
func (w *Writer) Bits(count int, value uint32) {
	for bit := count - 1; bit >= 0; bit-- {
		if w.free == 0 {
			w.data, w.free = append(w.data, 0), 8
		}
		w.free--
		w.data[len(w.data)-1] |= byte(value>>bit&1) << w.free
	}
}

// Copy moves count bits, at most 32, from r and returns their value.
func (w *Writer) Copy(r *Reader, count int) int {
	value := r.Bits(count)
	w.Bits(count, value)
	return int(value)
}

// Align pads to a whole byte.
func (w *Writer) Align() { w.free = 0 }

// Bytes returns what was written.
func (w *Writer) Bytes() []byte { return w.data }

// Leading writes the first count bits of data.
func (w *Writer) Leading(data []byte, count int) {
	for ; count >= 8; count, data = count-8, data[1:] {
		if w.free > 0 {
			w.data[len(w.data)-1] |= data[0] >> (8 - w.free)
		}
		w.data = append(w.data, data[0]<<w.free)
	}
	if count > 0 {
		w.Bits(count, uint32(data[0]>>(8-count)))
	}
}

package aac

import "github.com/threegp/threegp/es/internal/bitio"

// The audio object types that matter here (ISO/IEC 14496-3 Table 1.1).
const (
	objectLC  = 2
	objectLTP = 4
	objectSBR = 5
	objectPS  = 29
)

const programConfigElement = 5

var sampleRates = [...]int{96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350}

// config is an AudioSpecificConfig (ISO/IEC 14496-3 1.6.2.1).
type config struct {
	// object, rate and layout are those of the core, beneath any SBR or PS.
	object, rate, layout int
	channels             int
	// signalled is the object type that comes first, and outputRate the rate after SBR.
	signalled, outputRate int
	sbr, ps, shortFrames  bool
	// program is the program config element that layout 0 calls for, as it starts a frame.
	program []byte
}

func readObjectType(r *bitio.Reader) int {
	object := r.Int(5)
	if object == 31 {
		object = 32 + r.Int(6)
	}
	return object
}

func readRate(r *bitio.Reader) int {
	index := r.Int(4)
	switch {
	case index == 15:
		return r.Int(24)
	case index >= len(sampleRates):
		r.Fail()
		return 0
	}
	return sampleRates[index]
}

func parseConfig(data []byte) (config, bool) {
	r := bitio.NewReader(data)
	c, ok := readConfig(&r)
	// SBR and PS may also be signalled behind the core's configuration, where old decoders do not look.
	hasExtension := c.object <= objectLTP && !c.sbr && r.Left() >= 16 && r.Bits(11) == 0x2B7
	if hasExtension && readObjectType(&r) == objectSBR && r.Flag() {
		if rate := readRate(&r); !r.Failed() {
			c.sbr, c.outputRate = true, rate
			c.ps = r.Left() >= 12 && r.Bits(11) == 0x548 && r.Flag()
		}
	}
	return c, ok
}

// frameSamples returns how many samples of the core a frame has.
func (c config) frameSamples() uint32 {
	if c.shortFrames {
		return 960
	}
	return 1024
}

// readConfig reads up to the end of the core's configuration.
func readConfig(r *bitio.Reader) (config, bool) {
	c := config{object: readObjectType(r), rate: readRate(r), layout: r.Int(4)}
	c.signalled = c.object
	c.outputRate = c.rate
	c.channels = [16]int{0, 1, 2, 3, 4, 5, 6, 8, 0, 0, 0, 7, 8, 24, 8}[c.layout]
	if c.object == objectSBR || c.object == objectPS {
		c.sbr, c.ps = true, c.object == objectPS
		c.outputRate, c.object = readRate(r), readObjectType(r)
	}
	ok := !r.Failed() && c.rate > 0
	if c.object > objectLTP {
		return c, ok
	}
	c.shortFrames = r.Flag()
	r.SkipIf(14) // core coder delay
	r.Skip(1)
	if c.layout == 0 {
		var w bitio.Writer
		w.Bits(3, programConfigElement)
		if channels := copyProgram(&w, r); !r.Failed() {
			c.channels, c.program = channels, w.Bytes()
		}
	}
	return c, ok
}

// copyProgram copies a program_config_element (4.4.1.1), and returns its number of channels.
func copyProgram(w *bitio.Writer, r *bitio.Reader) int {
	w.Copy(r, 10)
	speakers := w.Copy(r, 4) + w.Copy(r, 4) + w.Copy(r, 4)
	lowFrequency := w.Copy(r, 2)
	data := w.Copy(r, 3)
	coupling := w.Copy(r, 4)
	for _, mixdownBits := range []int{4, 4, 3} {
		if w.Copy(r, 1) == 1 {
			w.Copy(r, mixdownBits)
		}
	}
	channels := lowFrequency
	for range speakers {
		channels += 1 + w.Copy(r, 5)>>4
	}
	for range lowFrequency + data {
		w.Copy(r, 4)
	}
	for range coupling {
		w.Copy(r, 5)
	}
	r.Skip(-r.Position() & 7)
	w.Align()
	for range w.Copy(r, 8) { // comment
		w.Copy(r, 8)
	}
	return channels
}

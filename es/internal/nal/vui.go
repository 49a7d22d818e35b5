package nal

import "github.com/threegp/threegp/es/internal/bitio"

// sampleAspects is Table E-1 of both standards.
var sampleAspects = [...][2]int{
	{0, 0}, {1, 1}, {12, 11}, {10, 11}, {16, 11}, {40, 33}, {24, 11}, {20, 11}, {32, 11},
	{80, 33}, {18, 11}, {15, 11}, {64, 33}, {160, 99}, {4, 3}, {3, 2}, {2, 1},
}

// ReadDisplay reads the start of the video usability information, which both standards share, up
// to and with the chroma location.
func (f *Frame) ReadDisplay(r *bitio.Reader) {
	const extendedAspect = 255
	if r.Flag() {
		if index := r.Int(8); index == extendedAspect {
			f.AspectAcross, f.AspectDown = r.Int(16), r.Int(16)
		} else if index < len(sampleAspects) {
			f.AspectAcross, f.AspectDown = sampleAspects[index][0], sampleAspects[index][1]
		}
	}
	r.SkipIf(1)   // overscan
	if r.Flag() { // video signal type
		r.Skip(4)
		r.SkipIf(24)
	}
	if r.Flag() {
		r.SkipCodes(2)
	}
}

// Crop reads the optional cropping window and applies it, in units of so many samples.
// It fails the reader if no picture of a size that a sample entry can state is left.
func (f *Frame) Crop(r *bitio.Reader, unitAcross, unitDown int) {
	const largest = 1<<16 - 1
	if r.Flag() {
		f.Width -= unitAcross * (r.UpTo(largest) + r.UpTo(largest))
		f.Height -= unitDown * (r.UpTo(largest) + r.UpTo(largest))
	}
	if min(f.Width, f.Height) <= 0 || max(f.Width, f.Height) > largest {
		r.Fail()
	}
}

// ChromaUnits returns how many luma samples one chroma sample spans, for a chroma_format_idc.
func ChromaUnits(chromaFormat int) (across, down int) {
	return [4]int{1, 2, 2, 1}[chromaFormat], [4]int{1, 2, 1, 1}[chromaFormat]
}

// Unwrap returns the order count nearest to previous that has the given low bits
// (H.264 8.2.1.1, H.265 8.3.1).
func Unwrap(previous, low int64, bits int) int64 {
	period := int64(1) << bits
	previousLow := previous & (period - 1)
	high := previous - previousLow
	if previousLow-low >= period/2 {
		high += period
	} else if low-previousLow > period/2 {
		high -= period
	}
	return high + low
}

// Order sorts pictures by the period since which their order count runs, and then by that count.
func Order(period, count int64) int64 { return period<<34 + count }

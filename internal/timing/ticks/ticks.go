// Package ticks converts between timescales in integers, so that nothing drifts.
package ticks

import (
	"math/bits"
	"time"
)

// Nanosecond is the timescale of a time.Duration.
const Nanosecond = uint64(time.Second)

// ceiling is where results saturate. It leaves room to add a few of them.
const ceiling = 1 << 61

// Scale converts value from one timescale to another, rounding to nearest.
func Scale(value int64, from, to uint64) int64 { return scale(value, from, to, from/2) }

// ScaleUp is Scale, rounding away from zero.
func ScaleUp(value int64, from, to uint64) int64 { return scale(value, from, to, from-1) }

// ScaleDown is Scale, rounding toward zero.
func ScaleDown(value int64, from, to uint64) int64 { return scale(value, from, to, 0) }

func scale(value int64, from, to, bias uint64) int64 {
	sign, magnitude := int64(1), uint64(value)
	if value < 0 {
		sign, magnitude = -1, -magnitude
	}
	high, low := bits.Mul64(magnitude, to)
	low, carry := bits.Add64(low, bias, 0)
	high += carry
	if high >= from {
		return sign * ceiling
	}
	quotient, _ := bits.Div64(high, low, from)
	return sign * int64(min(quotient, ceiling))
}

// Duration converts ticks of a timescale to a duration.
func Duration(value int64, timescale uint32) time.Duration {
	return time.Duration(Scale(value, uint64(timescale), Nanosecond))
}

// Of converts a duration to ticks of a timescale.
func Of(d time.Duration, timescale uint32) int64 {
	return Scale(int64(d), Nanosecond, uint64(timescale))
}

// Exact reports whether d is a whole number of ticks, up to its own rounding to nanoseconds.
func Exact(d time.Duration, timescale uint32) bool {
	return (Duration(Of(d, timescale), timescale) - d).Abs() <= 2
}

// GCD returns the greatest common divisor.
func GCD(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// LCM returns the least common multiple of two numbers that fit 32 bits.
func LCM(a, b uint64) uint64 { return a / GCD(a, b) * b }

// Package es is the vocabulary that all of threegp shares.
//
// Its centre is the Track: a description, a compact Table of samples, and a reader that fetches
// their bytes from the source on demand. Raw streams and 3GP files are both read into tracks and
// both written from them, so no media is ever held in memory.
//
// A Format is one kind of raw elementary stream; package formats lists them all.
package es

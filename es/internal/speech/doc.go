// Package speech is what the speech codecs share: frames that start with a byte that gives their size
// (AMR, AMR-WB, EVS), G.192 files, frames that are rewritten to make samples, and bridging damage.
package speech

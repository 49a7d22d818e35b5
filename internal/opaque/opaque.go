// Package opaque lets es.Format carry a codec's traits without making them part of the API.
package opaque

// Traits is a *codec.Traits, which package es cannot name.
type Traits interface{ IsTraits() }

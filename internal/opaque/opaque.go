// Package opaque lets the exported types carry the module's own data without making it part of the API.
package opaque

// Traits is a *codec.Traits, which package es cannot name.
type Traits interface{ IsTraits() }

// Extras is an *extra.Track or an *extra.Movie.
type Extras interface{ IsExtras() }

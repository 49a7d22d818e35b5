// Package trackset measures tracks against each other, for writing and checking alike: how alternatives
// differ (TS 26.244 clauses 7.2 and 7.3), and how well their chunks are interleaved (5.4.5).
package trackset

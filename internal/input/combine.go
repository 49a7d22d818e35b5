package input

import (
	"reflect"
	"slices"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/text/assetkey"
	"github.com/threegp/threegp/internal/trackset"
	"github.com/threegp/threegp/movie"
)

// Combination is several inputs that play side by side.
type Combination struct {
	// Movie has copies of their tracks, and the metadata and dates of the first container that was taken whole.
	Movie *movie.Movie
	// Tracks has those copies for each input.
	Tracks [][]*es.Track
}

// Combine puts inputs side by side, and leaves them as they are. Call Group once the tracks are final.
func Combine(files []*File) *Combination {
	c := &Combination{Movie: &movie.Movie{}}
	inherited := false
	for _, f := range files {
		tracks := trackset.Copy(f.Movie.Tracks)
		c.Tracks = append(c.Tracks, tracks)
		c.Movie.Tracks = append(c.Movie.Tracks, tracks...)
		switch {
		case f.Container == nil || !f.whole:
		case !inherited:
			c.Movie.Meta = f.Movie.Meta
			c.Movie.Created, c.Movie.Modified = f.Movie.Created, f.Movie.Modified
			inherited = true
		case len(assetkey.List(f.Movie.Meta)) > 0 && !reflect.DeepEqual(f.Movie.Meta, c.Movie.Meta):
			f.warn.Printf("dropped the metadata of the movie, since that of the first file is kept")
		}
	}
	c.releaseGroups(files)
	return c
}

// releaseGroups forgets what a container says of alternatives where the set of tracks is another now.
func (c *Combination) releaseGroups(files []*File) {
	all := count(c.Movie.Tracks)
	for i, f := range files {
		if f.Container == nil {
			continue
		}
		taken := count(c.Tracks[i])
		offered := count(f.Container.Movie.Tracks)
		for _, t := range c.Tracks[i] {
			kind, group := t.Kind(), t.AlternateGroup
			others := all.kinds[kind] - taken.kinds[kind]
			sameSet := others == 0 && taken.kinds[kind] == offered.kinds[kind]
			ownGroup := group == 0 || taken.groups[group] == all.groups[group]
			if !sameSet || !ownGroup {
				t.AlternateGroup, t.SwitchGroup, t.Disabled = 0, 0, false
			}
		}
	}
}

// Group makes alternatives of the tracks of a kind, but for those that are to stay in no group.
func (c *Combination) Group(ungrouped []*es.Track) {
	var willing movie.Movie
	for _, t := range c.Movie.Tracks {
		if t.AlternateGroup != 0 || !slices.Contains(ungrouped, t) {
			willing.Tracks = append(willing.Tracks, t)
		}
	}
	willing.GroupAlternatives()
}

// census counts tracks by kind and by alternate group.
type census struct {
	kinds  [es.Other + 1]int
	groups map[int16]int
}

func count(tracks []*es.Track) census {
	c := census{groups: map[int16]int{}}
	for _, t := range tracks {
		c.kinds[t.Kind()]++
		c.groups[t.AlternateGroup]++
	}
	return c
}

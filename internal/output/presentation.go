package output

import (
	"context"
	"encoding/xml"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/files"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
)

// listedSegments returns the segments of the presentation that an MPD of ours describes, if one is at path.
// Its templates are trusted for nothing but telling that they have our names.
func listedSegments(path string) (paths []string) {
	var mpd struct {
		Representations []struct {
			ID       uint32 `xml:"id,attr"`
			Template struct {
				Initialisation string `xml:"initialization,attr"`
				Runs           []struct {
					Repeats int `xml:"r,attr"`
				} `xml:"SegmentTimeline>S"`
			} `xml:"SegmentTemplate"`
		} `xml:"Period>AdaptationSet>Representation"`
	}
	if xml.Unmarshal(files.Start(path, fault.MaxAssetBytes), &mpd) != nil {
		return nil
	}
	for _, r := range mpd.Representations {
		prefix := fmt.Sprintf("%s-%d-", strings.TrimSuffix(path, filepath.Ext(path)), r.ID)
		if name, _ := url.PathUnescape(r.Template.Initialisation); name != filepath.Base(prefix)+"init.3gp" {
			continue
		}
		paths = append(paths, prefix+"init.3gp")
		count := 0
		for _, run := range r.Template.Runs {
			count += 1 + run.Repeats
		}
		for number := 1; number <= min(count, fault.MaxBoxes); number++ {
			segment := fmt.Sprintf("%s%05d.3gs", prefix, number)
			if files.Exists(segment) {
				paths = append(paths, segment)
			}
		}
	}
	return paths
}

// IsPresentation reports whether a path names the MPD of a DASH presentation.
func IsPresentation(path string) bool { return strings.EqualFold(filepath.Ext(path), ".mpd") }

func planPresentation(ctx context.Context, path string, m *movie.Movie, opts Options) (*Plan, error) {
	m, err := complete(ctx, m, opts)
	if err != nil {
		return nil, err
	}
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	presentation, err := mux.NewPresentation(m, name, opts.Options)
	if err != nil {
		return nil, err
	}
	beside := func(yield func(string, file) bool) {
		for own, plan := range presentation.Files() {
			place := filepath.Join(filepath.Dir(path), own)
			if own == name+".mpd" {
				place = path // in the letter case that was asked for
			}
			if !yield(place, plan) {
				return
			}
		}
	}
	return &Plan{
		Movie: presentation.Movie(), Brands: presentation.Brands(), Size: presentation.Size(), files: beside, outdated: listedSegments(path),
	}, nil
}

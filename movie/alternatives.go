package movie

import (
	"slices"

	"github.com/threegp/threegp/es"
)

// GroupAlternatives puts several video, audio or text tracks into one alternate group for each
// kind (clause 7.2), so that a player plays one of them. A kind whose tracks all have a group
// already, and share some, stays as it is. A track that is alone of its kind leaves its group.
func (m *Movie) GroupAlternatives() {
	for _, kind := range []es.Kind{es.Video, es.Audio, es.Text} {
		tracks := m.OfKind(kind)
		if isGrouped(tracks) {
			continue
		}
		for _, track := range tracks {
			track.AlternateGroup, track.SwitchGroup, track.Disabled = 0, 0, false
		}
		if len(tracks) > 1 {
			group := m.unusedGroup()
			for _, track := range tracks {
				track.AlternateGroup = group
			}
		}
	}
	m.ChooseDefaults()
}

func isGrouped(tracks []*es.Track) bool {
	groups := map[int16]bool{}
	for _, track := range tracks {
		groups[track.AlternateGroup] = true
	}
	return !groups[0] && len(groups) < len(tracks)
}

func (m *Movie) unusedGroup() int16 {
	group := int16(1)
	for slices.ContainsFunc(m.Tracks, func(t *es.Track) bool { return t.AlternateGroup == group }) {
		group++
	}
	return group
}

// ChooseDefaults leaves exactly one track of each alternate group enabled: the first that is,
// or else the first of all.
func (m *Movie) ChooseDefaults() {
	chosen := map[int16]*es.Track{}
	for _, track := range m.Tracks {
		if current := chosen[track.AlternateGroup]; current == nil || current.Disabled && !track.Disabled {
			chosen[track.AlternateGroup] = track
		}
	}
	for _, track := range m.Tracks {
		if track.AlternateGroup != 0 {
			track.Disabled = chosen[track.AlternateGroup] != track
		}
	}
}

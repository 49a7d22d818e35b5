package trackset

import (
	"github.com/threegp/threegp/profile"
)

// HoldsItems reports whether a file of a profile is written with the scene and the items that its movie has.
func HoldsItems(p profile.Profile) bool {
	return p == profile.General || p == profile.Extended || p == profile.FileDelivery
}

package e2e

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/threegp/threegp/internal/testkit"
)

// page plays to the end, seeks back, plays on from there, and reports.
const page = `<!doctype html><video muted></video><script src="/dash.js"></script><script>
const video = document.querySelector("video"), player = dashjs.MediaPlayer().create();
const report = text => fetch("/report", {method: "POST", body: text});
const next = event => new Promise(done => video.addEventListener(event, done, {once: true}));
player.on("error", e => report("error: " + JSON.stringify(e.error)));
video.onerror = () => report("error: " + video.error.message);
if (location.search) player.setProtectionData({"org.w3.clearkey": {clearkeys: {"ABEiM0RVZneImaq7zN3u_w": "Dx4tPEtaaXiHlqW0w9Lh8A"}}});
player.initialize(video, "/dash/a%20%26%20b.mpd", true);
(async () => {
  await next("ended");
  const end = video.currentTime, frames = video.getVideoPlaybackQuality().totalVideoFrames;
  player.seek(3.5);
  await next("seeked");
  const sought = video.currentTime;
  player.play();
  await next("ended");
  report("end " + end.toFixed(0) + ", frames " + (frames >= 120) + ", width " + video.videoWidth +
    ", sound " + (video.webkitAudioDecodedByteCount > 0) + ", sought " + sought.toFixed(1));
})();
</script>`

func TestABrowserPlaysAndSeeks(t *testing.T) {
	for name, flags := range map[string]string{
		"clear": "-t speech.srt", "cenc": "-key @keys.txt -encrypt cenc", "cbcs": "-key @keys.txt -encrypt cbcs",
	} {
		t.Run(name, func(t *testing.T) { playInBrowser(t, name, flags) })
	}
}

func playInBrowser(t *testing.T, name, muxFlags string) {
	kit.Need(t, "chromium")
	player := os.Getenv("THREEGP_DASHJS")
	if player == "" {
		kit.Missing(t, "THREEGP_DASHJS, the path of dash.all.min.js,")
	}
	u := newUserWithKeys(t, "clip.264", "speech.aac", "speech.srt")
	u.run("3gpmux -v clip.264 -a speech.aac:lang=en -segment 1s "+muxFlags, "dash/a & b.mpd")
	u.write("index.html", []byte(page))
	u.write("dash.js", kit.ReadFile(t, player))

	reports := make(chan string, 16)
	routes := http.NewServeMux()
	routes.Handle("/", http.FileServer(http.Dir(u.folder)))
	routes.HandleFunc("/report", func(_ http.ResponseWriter, r *http.Request) {
		text, _ := io.ReadAll(r.Body)
		select {
		case reports <- string(text):
		default:
		}
	})
	server := httptest.NewServer(routes)
	defer server.Close()

	flags := "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update " +
		"--disable-sync" +
		" --disable-dev-shm-usage --autoplay-policy=no-user-gesture-required --remote-debugging-port=0"
	if os.Geteuid() == 0 {
		flags += " --no-sandbox" // Chromium has none for root
	}
	address := server.URL
	if strings.Contains(muxFlags, "-encrypt") {
		address += "?encrypted"
	}
	// A browser on a loaded machine can hang before it reports anything. That says nothing of the files, so it gets another go.
	oneBrowser.Lock()
	defer oneBrowser.Unlock()
	for attempt := range 4 {
		// The profile is not in the test's folder, whose removal would race with the browser's last writes.
		profile := filepath.Join(binaries, fmt.Sprint("browser-", name, attempt))
		browser := u.command("chromium "+flags, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
			"--user-data-dir="+profile, address)
		browser.WaitDelay = time.Second
		require.NoError(t, browser.Start())
		var report string
		select {
		case report = <-reports:
		case <-time.After(40 * time.Second):
		}
		_ = browser.Process.Signal(os.Interrupt)
		stubborn := time.AfterFunc(5*time.Second, func() { _ = browser.Process.Kill() })
		_ = browser.Wait()
		stubborn.Stop()
		if report != "" {
			assert.Equal(t, "end 5, frames true, width 176, sound true, sought 3.5", report)
			return
		}
		t.Logf("attempt %d gave no report", attempt+1)
	}
	t.Fatal("the browser did not report")
}

// oneBrowser keeps several from starving each other.
var oneBrowser sync.Mutex

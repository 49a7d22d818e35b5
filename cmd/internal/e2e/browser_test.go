package e2e

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/threegp/threegp/internal/testkit"
)

// page plays three presentations side by side. Each plays to the end, seeks back, and plays on from there.
// Then the page reports. The key is that of keys.txt.
const page = `<!doctype html><body><script src="/dash.js"></script><script>
const play = name => new Promise(async report => {
  const video = document.body.appendChild(document.createElement("video")), player = dashjs.MediaPlayer().create();
  const next = event => new Promise(done => video.addEventListener(event, done, {once: true}));
  player.on("error", e => report("error: " + JSON.stringify(e.error)));
  video.onerror = () => report("error: " + video.error.message);
  video.muted = true;
  video.defaultPlaybackRate = video.playbackRate = 2;
  if (name != "clear") {
    player.setProtectionData({"org.w3.clearkey": {clearkeys: {"ABEiM0RVZneImaq7zN3u_w": "Dx4tPEtaaXiHlqW0w9Lh8A"}}});
  }
  player.initialize(video, "/" + name + "/a%20%26%20b.mpd", true);
  await next("ended");
  const end = video.currentTime, frames = video.getVideoPlaybackQuality().totalVideoFrames;
  player.seek(3.5);
  await next("seeked");
  const sought = video.currentTime;
  player.play();
  await next("ended");
  report("end " + end.toFixed(0) + ", frames " + (frames >= 120) + ", width " + video.videoWidth +
    ", sound " + (video.webkitAudioDecodedByteCount > 0) + ", sought " + sought.toFixed(1));
}).then(text => name + ": " + text + "\n");
Promise.all(["clear", "cenc", "cbcs"].map(play)).then(lines => fetch("/report", {method: "POST", body: lines.join("")}));
</script>`

func TestABrowserPlaysAndSeeks(t *testing.T) {
	needBrowser(t)
	player := os.Getenv("THREEGP_DASHJS")
	if player == "" {
		kit.Missing(t, "THREEGP_DASHJS, the path of dash.all.min.js,")
	}
	u := newUserWithKeys(t, "clip.264", "speech.aac", "speech.srt")
	for name, flags := range map[string]string{
		"clear": "-t speech.srt", "cenc": "-key @keys.txt -encrypt cenc", "cbcs": "-key @keys.txt -encrypt cbcs",
	} {
		u.run("3gpmux -v clip.264 -a speech.aac:lang=en -segment 1s "+flags, name+"/a & b.mpd")
	}
	u.write("index.html", []byte(page))
	u.write("dash.js", kit.ReadFile(t, player))
	const played = ": end 5, frames true, width 176, sound true, sought 3.5\n"
	assert.Equal(t, "clear"+played+"cenc"+played+"cbcs"+played, u.report())
}

// needBrowser lets a test run only where it is asked for, since a browser plays in real time.
func needBrowser(t *testing.T) {
	t.Helper()
	if os.Getenv("THREEGP_CHROMIUM") == "" {
		kit.Missing(t, "THREEGP_CHROMIUM, the command of Chromium,")
	}
}

// report serves the folder to a browser, and returns what index.html posts.
func (u *user) report() string {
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

	// A browser on a loaded machine can hang before it reports anything. That says nothing of the files, so it gets
	// another go.
	for attempt := range 4 {
		if report := u.browse(server.URL, reports); report != "" {
			return report
		}
		u.Logf("attempt %d gave no report", attempt+1)
	}
	u.Fatal("the browser did not report")
	return ""
}

// browse opens a page, and returns its report, or nothing if that does not come.
func (u *user) browse(address string, reports <-chan string) (report string) {
	flags := "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking " +
		"--disable-component-update --disable-sync --disable-dev-shm-usage " +
		"--autoplay-policy=no-user-gesture-required --remote-debugging-port=0"
	if os.Geteuid() == 0 {
		flags += " --no-sandbox" // Chromium has none for root
	}
	// The profile is not in the test's folder, whose removal would race with the browser's last writes.
	profile, err := os.MkdirTemp(binaries, "browser-")
	require.NoError(u, err)
	browser := u.command(os.Getenv("THREEGP_CHROMIUM")+" "+flags, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
		"--user-data-dir="+profile, address)
	browser.WaitDelay = time.Second
	require.NoError(u, browser.Start())
	select {
	case report = <-reports:
	case <-time.After(40 * time.Second):
	}
	_ = browser.Process.Signal(os.Interrupt)
	stubborn := time.AfterFunc(5*time.Second, func() { _ = browser.Process.Kill() })
	defer stubborn.Stop()
	_ = browser.Wait()
	return report
}

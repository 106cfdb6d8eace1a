import { formatTime } from 'media-chrome/dist/utils/time.js';
import type { Actions } from './actions.ts';
import { button, make, set, setText } from './dom.ts';
import { iconButton, setIcon } from './icons.ts';
import type { Part, Scene } from './scene.ts';
import { createSeekSlider, createVolumeSlider } from './sliders.ts';

function createClock(scene: Scene, actions: Actions): Part {
  const live = button({ class: 'live' }, () => actions.goLive());
  const time = make('span');
  const duration = make('span', { class: 'duration' });
  return {
    element: make('div', { class: 'clock' }, live, time, duration),
    render() {
      const { video, say } = scene;
      const { behindSeconds, range } = actions;
      const isLive = behindSeconds !== undefined;
      const isAtEdge = behindSeconds === 0 && !video.paused;
      set(live, { hidden: !isLive, 'data-on': isAtEdge, 'aria-label': say(isAtEdge ? 'live' : 'goLive') });
      setText(live, say('live'));
      setText(time, behindSeconds === 0 ? '' : formatTime(isLive ? -behindSeconds : video.currentTime, 0));
      setText(duration, isLive ? '' : ` / ${formatTime(range.endSeconds, 0)}`);
    },
  };
}

/** `openers` are the buttons of the popups. */
export function createControlBar(scene: Scene, actions: Actions, openers: readonly HTMLElement[]): Part {
  const seek = createSeekSlider(scene, actions);
  const volume = createVolumeSlider(scene, actions);
  const clock = createClock(scene, actions);
  const play = iconButton('play', () => actions.togglePlay());
  const mute = iconButton('mute', () => actions.toggleMute());
  const captions = iconButton('captions', () => actions.toggleCaptions());
  const pip = iconButton('pip', () => actions.togglePictureInPicture());
  const fullScreen = iconButton('full-screen', () => actions.toggleFullScreen());
  const row = [play, mute, volume.element, clock.element, captions, ...openers, pip, fullScreen];
  return {
    element: make('div', { class: 'bar' }, seek.element, make('div', { class: 'row' }, ...row)),
    render() {
      const { video, player, say } = scene;
      const { mediaIsPip, mediaPipUnavailable, mediaFullscreenUnavailable } = actions.media.state();
      const playName = video.ended ? 'replay' : video.paused ? 'play' : 'pause';
      const screenName = actions.isFullScreen ? 'exitFullScreen' : 'enterFullScreen';
      const tracks = player?.tracks('captions') ?? [];
      const hasCaptionsOn = tracks.some(({ selected }) => selected);
      setIcon(play, playName, say(playName));
      setIcon(mute, actions.isSilent ? 'silent' : 'sound', say(actions.isSilent ? 'unmute' : 'mute'));
      setIcon(captions, 'captions', say('captions'));
      set(captions, { hidden: tracks.length === 0, 'aria-pressed': `${hasCaptionsOn}`, 'data-on': hasCaptionsOn });
      setIcon(pip, 'pictureInPicture', say(mediaIsPip ? 'exitPictureInPicture' : 'enterPictureInPicture'));
      set(pip, { hidden: Boolean(mediaPipUnavailable) || (video.readyState > 0 && !video.videoWidth) });
      setIcon(fullScreen, screenName, say(screenName));
      set(fullScreen, { hidden: Boolean(mediaFullscreenUnavailable) });
      for (const part of [seek, volume, clock]) part.render();
    },
  };
}

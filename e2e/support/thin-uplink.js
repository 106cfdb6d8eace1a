// An init script: each block leaves 40 ms after the last, so that a piece is under way for long enough to be cut short.
{
  const send = RTCDataChannel.prototype.send;
  let turn = Promise.resolve();
  RTCDataChannel.prototype.send = function (data) {
    turn = turn.then(async () => {
      if (data.length > 1000) await new Promise((resolve) => setTimeout(resolve, 40));
      if (this.readyState === 'open') send.call(this, data);
    });
  };
}

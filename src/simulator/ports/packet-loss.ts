/** Which of a channel's packets are lost by chance. It draws once for each loss, not for each packet. */
export class PacketLoss {
  /** How many packets have come through since the last loss. */
  packetsSince = 0;
  private packetsToNext: number;

  /** `share` is under 1. */
  constructor(
    private readonly share: number,
    private readonly random: () => number,
  ) {
    this.packetsToNext = this.draw();
  }

  /** How many of the next `packets` are lost. */
  among(packets: number): number {
    let lost = 0;
    while (this.packetsToNext < packets) {
      packets -= this.packetsToNext + 1;
      this.packetsToNext = this.draw();
      this.packetsSince = 0;
      lost++;
    }
    this.packetsToNext -= packets;
    this.packetsSince += packets;
    return lost;
  }

  private draw(): number {
    return Math.floor(Math.log1p(-this.random()) / Math.log1p(-this.share));
  }
}

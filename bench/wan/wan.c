// A small internet between network namespaces, for kernels without netem. IPv4 only.
//
//   wan QUEUE_MS DIRECT_ADDRESS NAME,ADDRESS,UP_KBIT,DOWN_KBIT,DELAY_MS,LOSS_PERCENT ...
//
// It makes a TUN device for each host and prints "ready". Move each device into its namespace, and give it its address
// and a route. A packet passes the sender's uplink, both hosts' delays and the receiver's downlink. Each of the two
// links may lose it, and has a drop-tail queue of QUEUE_MS. DIRECT_ADDRESS is a second address of the first host, whose
// packets skip all that. The program ends when its parent does.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/if.h>
#include <linux/if_tun.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum { MAX_HOSTS = 256, MAX_PACKETS = 1 << 18, MAX_PACKET_BYTES = 1600 };
enum { IP_HEADER_BYTES = 20, IP_SOURCE_OFFSET = 12, IP_DESTINATION_OFFSET = 16 };
// Waking for each packet would take the processor from the browsers.
static const double MIN_SLEEP_S = 0.0005;
static const double MAX_SLEEP_S = 0.5;

typedef struct {
  double bytes_per_s;
  double loss;
  double free_at_s;
} Link;

typedef struct {
  in_addr_t address;
  Link up, down;
  double delay_s;
} Host;

typedef struct {
  double due_s;
  int to;
  bool is_past_downlink;
  int size;
  unsigned char data[MAX_PACKET_BYTES];
} Packet;

static double queue_s;
static in_addr_t direct_address;
static Host hosts[MAX_HOSTS];
static struct pollfd devices[MAX_HOSTS];
static int host_count;
// Packets under way, as a binary heap with the soonest first.
static Packet *heap[MAX_PACKETS];
static int heap_size;

static double now_s(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static void push(Packet *packet) {
  if (heap_size == MAX_PACKETS) {
    free(packet);
    return;
  }
  int at = heap_size++;
  for (; at > 0 && heap[(at - 1) / 2]->due_s > packet->due_s; at = (at - 1) / 2) heap[at] = heap[(at - 1) / 2];
  heap[at] = packet;
}

static Packet *pop(void) {
  Packet *first = heap[0], *last = heap[--heap_size];
  int at = 0;
  for (int child; (child = 2 * at + 1) < heap_size; at = child) {
    if (child + 1 < heap_size && heap[child + 1]->due_s < heap[child]->due_s) child++;
    if (heap[child]->due_s >= last->due_s) break;
    heap[at] = heap[child];
  }
  heap[at] = last;
  return first;
}

// Moves the packet's time to when it leaves the link. False if it is lost or the queue is full.
static bool cross(Link *link, Packet *packet) {
  double start_s = link->free_at_s > packet->due_s ? link->free_at_s : packet->due_s;
  if (start_s - packet->due_s > queue_s || drand48() < link->loss) return false;
  packet->due_s = link->free_at_s = start_s + packet->size / link->bytes_per_s;
  return true;
}

static in_addr_t address_in(const Packet *packet, int offset) {
  in_addr_t address;
  memcpy(&address, packet->data + offset, sizeof address);
  return address;
}

static int host_at(in_addr_t address) {
  if (address == direct_address) return 0;
  for (int host = 0; host < host_count; host++)
    if (hosts[host].address == address) return host;
  return -1;
}

static void deliver(const Packet *packet) {
  // A device that is down or gone loses the packet, as a network would.
  (void)!write(devices[packet->to].fd, packet->data, packet->size);
}

// Takes a new packet as far as its receiver's downlink. False if it is no longer under way.
static bool send_from(Host *sender, Packet *packet) {
  if (packet->size < IP_HEADER_BYTES || packet->data[0] >> 4 != 4) return false;
  in_addr_t destination = address_in(packet, IP_DESTINATION_OFFSET);
  packet->to = host_at(destination);
  if (packet->to < 0) return false;
  if (destination == direct_address || address_in(packet, IP_SOURCE_OFFSET) == direct_address) {
    deliver(packet);
    return false;
  }
  packet->due_s = now_s();
  packet->is_past_downlink = false;
  if (!cross(&sender->up, packet)) return false;
  packet->due_s += sender->delay_s + hosts[packet->to].delay_s;
  return true;
}

static void read_device(int host) {
  for (;;) {
    Packet *packet = malloc(sizeof *packet);
    packet->size = read(devices[host].fd, packet->data, sizeof packet->data);
    bool is_drained = packet->size <= 0;
    if (!is_drained && send_from(&hosts[host], packet)) push(packet);
    else free(packet);
    if (is_drained) return;
  }
}

static void advance(Packet *packet) {
  if (packet->is_past_downlink) {
    deliver(packet);
    free(packet);
  } else if (cross(&hosts[packet->to].down, packet)) {
    packet->is_past_downlink = true;
    push(packet);
  } else {
    free(packet);
  }
}

static void add_host(const char *spec) {
  struct ifreq request = {.ifr_flags = IFF_TUN | IFF_NO_PI};
  char address[16];
  double up_kbit, down_kbit, delay_ms, loss_percent;
  int fields = sscanf(spec, "%15[^,],%15[^,],%lf,%lf,%lf,%lf", request.ifr_name, address, &up_kbit, &down_kbit,
                      &delay_ms, &loss_percent);
  if (fields != 6 || up_kbit <= 0 || down_kbit <= 0) {
    fprintf(stderr, "Expected NAME,ADDRESS,UP_KBIT,DOWN_KBIT,DELAY_MS,LOSS_PERCENT with rates over 0, not %s\n", spec);
    exit(2);
  }
  int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
  if (fd < 0 || ioctl(fd, TUNSETIFF, &request) < 0) {
    perror("Could not make a TUN device");
    exit(1);
  }
  devices[host_count] = (struct pollfd){.fd = fd, .events = POLLIN};
  hosts[host_count++] = (Host){
      .address = inet_addr(address),
      .up = {.bytes_per_s = up_kbit * 1000 / 8, .loss = loss_percent / 100},
      .down = {.bytes_per_s = down_kbit * 1000 / 8, .loss = loss_percent / 100},
      .delay_s = delay_ms / 1000,
  };
}

static void wait_for_work(void) {
  double sleep_s = heap_size > 0 ? heap[0]->due_s - now_s() : MAX_SLEEP_S;
  if (sleep_s < MIN_SLEEP_S) sleep_s = MIN_SLEEP_S;
  if (sleep_s > MAX_SLEEP_S) sleep_s = MAX_SLEEP_S;
  ppoll(devices, host_count, &(struct timespec){.tv_nsec = sleep_s * 1e9}, NULL);
}

int main(int argc, char **argv) {
  if (argc < 4 || argc - 3 > MAX_HOSTS) {
    fprintf(stderr, "Usage: wan QUEUE_MS DIRECT_ADDRESS HOST... with at most %d hosts\n", MAX_HOSTS);
    return 2;
  }
  queue_s = atof(argv[1]) / 1000;
  direct_address = inet_addr(argv[2]);
  for (int index = 3; index < argc; index++) add_host(argv[index]);
  srand48(time(NULL));
  puts("ready");
  fflush(stdout);

  for (pid_t parent = getppid(); getppid() == parent;) {
    wait_for_work();
    for (int host = 0; host < host_count; host++) {
      if (devices[host].revents & POLLIN) read_device(host);
      else if (devices[host].revents) devices[host].fd = -1;  // Its namespace has gone.
    }
    for (double until_s = now_s(); heap_size > 0 && heap[0]->due_s <= until_s;) advance(pop());
  }
}

// Streams an AD8232 board to Cardiophase: 500 samples a second at 115200 baud. Wiring is in docs/hardware.md.
//
// TOUCH THE ELECTRODES ONLY ON BATTERY POWER, OR BEHIND A USB ISOLATOR.
//
// A frame is AD 82, a counter, the reading (16 bits, big-endian; bit 10 is lead-off), and a byte that makes the sum
// of the last four a multiple of 256.

#include <Arduino.h>

#ifndef TIMER1_COMPA_vect
#error "This sketch needs an AVR board with Timer 1, such as an Uno, Nano, Mega or Leonardo."
#endif

const uint8_t OUTPUT_PIN = A0;
const uint8_t LO_PLUS_PIN = 10;
const uint8_t LO_MINUS_PIN = 11;
const uint32_t RATE_HZ = 500;
const uint32_t BAUD = 115200;
const uint16_t LEAD_OFF_BIT = 0x400;
const uint8_t FRAME_BYTES = 6;
const uint8_t QUEUE_SIZE = 64;

struct Sample {
  uint8_t counter;
  uint16_t reading;
};

volatile Sample queue[QUEUE_SIZE];
volatile uint8_t head = 0;  // written only by the interrupt
volatile uint8_t tail = 0;  // written only by loop()

// Sampling here keeps the pace whatever the serial link does. The conversion takes about 0.1 ms of the 2 ms.
ISR(TIMER1_COMPA_vect) {
  static uint8_t counter = 0;
  uint16_t reading = analogRead(OUTPUT_PIN);
  if (digitalRead(LO_PLUS_PIN) || digitalRead(LO_MINUS_PIN)) {
    reading |= LEAD_OFF_BIT;
  }
  const uint8_t next = (head + 1) % QUEUE_SIZE;
  if (next != tail) {
    queue[head].counter = counter;
    queue[head].reading = reading;
    head = next;
  }
  counter++;  // even when the queue is full, so that the host sees the gap
}

void setup() {
  pinMode(LO_PLUS_PIN, INPUT);
  pinMode(LO_MINUS_PIN, INPUT);
  Serial.begin(BAUD);

  noInterrupts();
  TCCR1A = 0;
  TCCR1B = _BV(WGM12) | _BV(CS11);  // restart on reaching OCR1A; count at an eighth of the clock
  OCR1A = F_CPU / 8 / RATE_HZ - 1;
  TCNT1 = 0;
  TIMSK1 = _BV(OCIE1A);
  interrupts();
}

void loop() {
  while (tail != head) {
    const uint8_t counter = queue[tail].counter;
    const uint8_t high = queue[tail].reading >> 8;
    const uint8_t low = queue[tail].reading & 0xFF;
    tail = (tail + 1) % QUEUE_SIZE;
    const uint8_t frame[FRAME_BYTES] = {0xAD, 0x82, counter, high, low, uint8_t(-(counter + high + low))};
    Serial.write(frame, FRAME_BYTES);
  }
}

// Just enough of an Uno to run a sketch on the host. See bench.cpp.
#pragma once
#include <cstdint>
#include <cstdio>

#define F_CPU 16000000UL
#define _BV(bit) (1 << (bit))
#define TIMER1_COMPA_vect timer1_compare
#define ISR(vector) void vector()

enum { INPUT = 0, A0 = 14, CS11 = 1, WGM12 = 3, OCIE1A = 1 };
inline uint8_t TCCR1A, TCCR1B, TIMSK1;
inline uint16_t OCR1A, TCNT1;
inline int pins[20];

inline void pinMode(int, int) {}
inline void noInterrupts() {}
inline void interrupts() {}
inline int analogRead(int pin) { return pins[pin]; }
inline int digitalRead(int pin) { return pins[pin]; }

inline struct HardwareSerial {
  unsigned long baud;
  void begin(unsigned long rate) { baud = rate; }
  void write(const uint8_t *data, size_t size) { fwrite(data, 1, size, stdout); }
} Serial;

void TIMER1_COMPA_vect();
void setup();
void loop();

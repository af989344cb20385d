// Each input line is one tick of the timer: A0, D10, D11, and whether loop() then gets to run.
// The sketch's bytes go to standard output, and its baud and timer rate to standard error.
#include "Arduino.h"

int main() {
  setup();
  const bool ticking = TCCR1A == 0 && TCCR1B == (_BV(WGM12) | _BV(CS11)) && TIMSK1 == _BV(OCIE1A);
  fprintf(stderr, "%lu %f", Serial.baud, ticking ? F_CPU / 8.0 / (OCR1A + 1) : 0);
  for (int running; scanf("%d %d %d %d", &pins[A0], &pins[10], &pins[11], &running) == 4;) {
    TIMER1_COMPA_vect();
    if (running) loop();
  }
}

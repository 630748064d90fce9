#ifndef SERVER_LOG_H
#define SERVER_LOG_H

/* Writes one stamped line to standard error. No argument can start another line. */
void log_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif

// Serves the simulated chip to one client of OpenOCD's remote_bitbang protocol, on 127.0.0.1. Written by scanpress.
//
//   bitbang [COMMAND...]
//
// It listens on the port BITBANG_PORT, or on any that is free. It then runs the command, if there is one, with
// that variable set, and exits as the command does.
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <random>
#include <string>

#include "Vboard.h"

namespace {

constexpr int kRandomPowerUp = 2;
constexpr int kCannotRun = 2;
constexpr int kPollMilliseconds = 100;

[[noreturn]] void give_up(const char* what) {
  std::perror(what);
  std::exit(kCannotRun);
}

class Chip {
 public:
  // TRST starts high, so it is TMS that must reset the TAP.
  Chip() {
    context_.randReset(kRandomPowerUp);
    context_.randSeed(1);
    board_ = std::make_unique<Vboard>(&context_);
    board_->tck = 0;
    board_->trst_n = 1;
    board_->eval();
  }

  // Any other request is for a lamp, or says goodbye.
  void obey(char request, std::string& replies) {
    if (request >= '0' && request <= '7') write(request - '0');
    if (request >= 'r' && request <= 'u') board_->trst_n = request < 't';
    board_->eval();
    if (request == 'R') replies += board_->tdo ? '1' : '0';
  }

 private:
  // The inputs settle before TCK moves.
  void write(int levels) {
    board_->tdi = levels & 1;
    board_->tms = levels >> 1 & 1;
    board_->noise = random_() & 1;
    board_->eval();
    board_->tck = levels >> 2 & 1;
  }

  VerilatedContext context_;
  std::unique_ptr<Vboard> board_;
  std::minstd_rand random_;
};

// Sets BITBANG_PORT to the port that it got.
int listen_on_loopback() {
  const char* wanted = std::getenv("BITBANG_PORT");
  sockaddr_in address = {};
  address.sin_family = AF_INET;
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  address.sin_port = htons(wanted ? std::atoi(wanted) : 0);
  sockaddr* generic = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof address;
  const int listener = socket(AF_INET, SOCK_STREAM, 0);
  if (listener < 0 || bind(listener, generic, size) != 0) give_up("cannot take the port");
  if (listen(listener, 1) != 0 || getsockname(listener, generic, &size) != 0) give_up("cannot listen");

  const std::string port = std::to_string(ntohs(address.sin_port));
  setenv("BITBANG_PORT", port.c_str(), 1);
  std::printf("The chip is on 127.0.0.1, port %s\n", port.c_str());
  std::fflush(stdout);
  return listener;
}

void serve(int listener) {
  const int client = accept(listener, nullptr, nullptr);
  if (client < 0) give_up("cannot accept a client");
  const int on = 1;
  setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);

  Chip chip;
  char requests[4096];
  for (ssize_t count; (count = read(client, requests, sizeof requests)) > 0;) {
    std::string replies;
    for (ssize_t at = 0; at < count; at++) chip.obey(requests[at], replies);
    if (write(client, replies.data(), replies.size()) != static_cast<ssize_t>(replies.size())) break;
  }
  close(client);
}

// The command may end without ever connecting.
int serve_command(int listener, char** command) {
  const pid_t child = fork();
  if (child < 0) give_up("cannot start the command");
  if (child == 0) {
    close(listener);
    execvp(command[0], command);
    give_up(command[0]);
  }
  pollfd waiting = {listener, POLLIN, 0};
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    if (poll(&waiting, 1, kPollMilliseconds) > 0) serve(listener);
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : kCannotRun;
}

}  // namespace

int main(int count, char** arguments) {
  std::signal(SIGPIPE, SIG_IGN);
  const int listener = listen_on_loopback();
  if (count > 1) return serve_command(listener, arguments + 1);
  serve(listener);
  return 0;
}

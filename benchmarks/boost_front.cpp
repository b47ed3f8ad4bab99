// Times Boost's r_c_shortest_paths on a graph from stdin.
//
//   boost_front NODES START GOAL BUDGET
//
// An edge is five int64: source, target, cost, outage, length. With a budget of outage, this finds
// the cheapest route within it; with -1, the whole front of cost against outage. It prints the
// seconds of the search alone, then the cost, outage and length of each route.
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/r_c_shortest_paths.hpp>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <tuple>
#include <vector>

struct Totals {
  std::int64_t cost = 0, outage = 0, length = 0;
};
struct Edge {
  int index;
  Totals adds;
};
using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property, Edge>;
using Path = std::vector<Graph::edge_descriptor>;

bool operator<(const Totals& a, const Totals& b) {
  return std::tie(a.cost, a.outage) < std::tie(b.cost, b.outage);
}
bool operator==(const Totals& a, const Totals& b) { return !(a < b) && !(b < a); }

struct Extend {
  std::int64_t budget;
  bool operator()(const Graph& graph, Totals& next, const Totals& old, Graph::edge_descriptor edge) const {
    const Totals& adds = graph[edge].adds;
    next = {old.cost + adds.cost, old.outage + adds.outage, old.length + adds.length};
    return budget < 0 || next.outage <= budget;
  }
};

struct Dominates {
  bool operator()(const Totals& a, const Totals& b) const {
    return a.cost <= b.cost && a.outage <= b.outage;
  }
};

// Where Boost stops early it returns the goal's oldest label, and not the cheapest that it just took.
struct LastTaken : boost::default_r_c_shortest_paths_visitor {
  Totals* totals;
  template <class Label>
  void on_label_popped(const Label& label, const Graph&) {
    *totals = label.cumulated_resource_consumption;
  }
};

int main(int count, char** arguments) {
  if (count != 5) return 2;
  Graph graph(std::atoi(arguments[1]));
  const int start = std::atoi(arguments[2]), goal = std::atoi(arguments[3]);
  const Extend extend{std::atoll(arguments[4])};
  std::int64_t row[5];
  for (int index = 0; std::fread(row, sizeof row, 1, stdin) == 1; ++index)
    add_edge(row[0], row[1], Edge{index, {row[2], row[3], row[4]}}, graph);

  const auto nodes = get(boost::vertex_index, graph);
  const auto edges = get(&Edge::index, graph);
  std::vector<Path> paths(1);
  std::vector<Totals> front(1);
  Totals oldest;
  const auto began = std::chrono::steady_clock::now();
  if (extend.budget < 0)
    r_c_shortest_paths(graph, nodes, edges, start, goal, paths, front, Totals{}, extend, Dominates{});
  else  // this form stops at the first route, which is Boost at its fastest
    r_c_shortest_paths(graph, nodes, edges, start, goal, paths[0], oldest, Totals{}, extend, Dominates{},
                       boost::default_r_c_shortest_paths_allocator(), LastTaken{{}, &front[0]});
  std::printf("%.9f\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count());
  for (const Totals& totals : front)
    std::printf("%lld %lld %lld\n", static_cast<long long>(totals.cost),
                static_cast<long long>(totals.outage), static_cast<long long>(totals.length));
}

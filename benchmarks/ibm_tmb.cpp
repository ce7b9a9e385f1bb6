// The likelihood of lobtag.models.ibm in TMB, one track at a time. ibm_speed.py writes the data and ibm_tmb.R fits it.
// It covers what the benchmark's fishery needs: no mixing period, no deaths on surveys, and one size limit.
#include <TMB.hpp>

const double MONTH = 365.25 / 12, LEAST_CATCHABLE = 1e-3;
enum Fate { UNSEEN, REPORTED, SIGHTED, UNTIMED };

// Grows an animal month by month, only as far as it is asked to.
template <class Type>
struct Trajectory {
  Type maximum, minimum, inflection, width;
  std::vector<Type> lengths;
  Type at(double months) {
    size_t whole = months;
    while (lengths.size() < whole + 2) {
      Type now = lengths.back();
      lengths.push_back(now + minimum + (maximum - minimum) / (Type(1) + exp((now - inflection) / width)));
    }
    return lengths[whole] + Type(months - whole) * (lengths[whole + 1] - lengths[whole]);
  }
};

template <class Type>
Type catchable(Type length, Type variance, double size) {
  return Type(LEAST_CATCHABLE) + Type(1 - LEAST_CATCHABLE) * invlogit(Type(1.702) * (length - Type(size)) / sqrt(variance));
}

template <class Type>
double until(const matrix<Type>& running, double time, int area) {
  int day = std::min(int(time), int(running.rows()) - 2);
  return asDouble(running(day, area)) + (time - day) * (asDouble(running(day + 1, area)) - asDouble(running(day, area)));
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_MATRIX(tracks);  // released, end, length, count, area, growth group, reward, method, double, fate, observer, source
  DATA_MATRIX(ends);
  DATA_MATRIX(on_the_way);
  DATA_MATRIX(observed);  // running totals of pot lifts over area size, by day and area
  DATA_MATRIX(unobserved);
  DATA_MATRIX(landed);
  DATA_MATRIX(periods);      // start, end, step
  DATA_MATRIX(moves);        // origin, destination, step, size group
  DATA_MATRIX(measured);     // length, new length, months, growth group, minimum size, weight
  DATA_MATRIX(double_tags);  // years, both, one, tag-tag
  DATA_MATRIX(constants);    // minimum size, outlier range, then each growth group's lag
  DATA_MATRIX(penalties);    // centre and precision, for the parameters end to end
  PARAMETER_VECTOR(log_catchability);
  PARAMETER_VECTOR(log_area_effect);
  PARAMETER(natural_mortality);
  PARAMETER(reporting);
  PARAMETER_VECTOR(reward_reporting);
  PARAMETER(initial_retention);
  PARAMETER(shedding_rate);
  PARAMETER_VECTOR(log_method_effect);
  PARAMETER_VECTOR(logit_move_share);
  PARAMETER_VECTOR(migration_size);
  PARAMETER_VECTOR(log_migration_spread);
  PARAMETER_VECTOR(log_search);
  PARAMETER_VECTOR(growth);
  PARAMETER_VECTOR(scatter);
  PARAMETER(tag_mortality);

  const Type one = 1;
  const int areas = ends.cols();
  const double minimum_size = asDouble(constants(0, 0));
  vector<Type> catchability = exp(log_catchability), area_effect = exp(log_area_effect), natural = exp(growth);
  vector<Type> peak = invlogit(logit_move_share), spread2 = exp(Type(2) * log_migration_spread), search = exp(log_search);
  Type error = exp(2 * scatter(0)) + Type(0.05 * 0.05), power = Type(1.5) * invlogit(scatter(2));
  auto variance_of = [&](Type increment) { return exp(2 * (scatter(1) + power * log(increment / 5 + Type(1e-12)))); };
  auto trajectory_of = [&](Type length, int group) {
    return Trajectory<Type>{natural(4 * group), natural(4 * group + 1), growth(4 * group + 2), natural(4 * group + 3), {length}};
  };
  Type nll = 0;

  for (int i = 0; i < tracks.rows(); i++) {
    auto number = [&](int column) { return asDouble(tracks(i, column)); };
    double released = number(0), end = number(1);
    int reward = number(6), fate = number(9);
    bool two_tags = number(8), small = number(2) < minimum_size;
    Type rate = reward == 0 ? reporting : reward == 1 ? one : reward_reporting(reward - 2), seen = 0;
    Trajectory<Type> trajectory = trajectory_of(tracks(i, 2), number(5));
    std::vector<Type> present(areas, Type(0)), moving(moves.rows()), flow(moves.rows());
    present[int(number(4))] = 1;
    std::vector<int> active;
    Type length, variance, lag = constants(0, 2 + int(number(5)));
    auto begin_spell = [&](int step, double months, double part) {
      active.clear();
      for (int m = 0; m < moves.rows(); m++)
        if (asDouble(moves(m, 2)) == step && asDouble(on_the_way(i, int(asDouble(moves(m, 0)))))) active.push_back(m);
      if (!small && active.empty()) return;
      length = trajectory.at(months);
      variance = variance_of(length - tracks(i, 2));
      for (int m : active) {
        int group = asDouble(moves(m, 3));
        Type wide = spread2(group) + variance, gap = length - migration_size(group);
        Type share = peak(m) * sqrt(spread2(group) / wide) * exp(-gap * gap / (2 * wide));
        moving[m] = one - exp(Type(part / 2) * log(one - share));
      }
    };
    auto migrate = [&]() {
      for (int m : active) flow[m] = moving[m] * present[int(asDouble(moves(m, 0)))];
      for (int first : active)
        for (int m : active)
          if (asDouble(moves(first, 1)) == asDouble(moves(m, 0)))
            flow[m] += moving[first] * present[int(asDouble(moves(first, 0)))] * (one - sqrt(one - moving[m]));
      for (int m : active) {
        present[int(asDouble(moves(m, 0)))] -= flow[m];
        present[int(asDouble(moves(m, 1)))] += flow[m];
      }
    };
    for (int t = 0; t < periods.rows(); t++) {
      double opens = asDouble(periods(t, 0)), closes = asDouble(periods(t, 1));
      double from = std::max(opens, released), to = std::min(closes, end), liberty = ((from + to) / 2 - released) / MONTH;
      if (to <= from) continue;
      int step = asDouble(periods(t, 2));
      begin_spell(step, liberty, (to - from) / (closes - opens));
      Type fishing = small ? catchability(step) * catchable(length - lag * variance, variance + error, minimum_size) : catchability(step);
      Type shedding = shedding_rate;
      if (two_tags) {
        Type held = initial_retention * exp(-shedding_rate * Type(liberty / 12));
        shedding *= 2 * (one - held) / (2 - held);
      }
      Type other = (natural_mortality + shedding) * Type((to - from) / MONTH / 12);
      migrate();
      for (int a = 0; a < areas; a++) {
        if (!asDouble(on_the_way(i, a))) continue;
        auto lifts = [&](const matrix<Type>& running) { return Type(until(running, to, a) - until(running, from, a)); };
        Type q = fishing * area_effect(a), watched = q * lifts(observed), told = q * rate * lifts(unobserved);
        Type total = other + watched + told + q * (one - rate) * lifts(landed), survival = exp(-total);
        if (fate == UNSEEN || fate == UNTIMED) seen += present[a] * (one - survival) / total * (watched + told);
        if (fate == REPORTED && to == end && asDouble(ends(i, a)))
          seen += present[a] * (one - survival) / total * (number(10) ? watched : told);
        present[a] *= survival;
      }
      migrate();
    }
    if (fate == SIGHTED) {
      Type there = 0, anywhere = 0;
      for (int a = 0; a < areas; a++) {
        Type found = present[a] * search(int(number(11)) * areas + a);
        anywhere += found;
        there += found * ends(i, a);
      }
      nll -= log(there / anywhere);
      continue;
    }
    seen *= (one - tag_mortality) * initial_retention * exp(log_method_effect(int(number(7))));
    if (two_tags) seen *= 2 - initial_retention;
    nll -= tracks(i, 3) * log(fate == UNSEEN ? one - seen : seen);
  }

  Type outliers = Type(0.5) * invlogit(scatter(3));
  for (int i = 0; i < measured.rows(); i++) {
    Type expected = trajectory_of(measured(i, 0), asDouble(measured(i, 3))).at(asDouble(measured(i, 2)));
    Type variance = variance_of(expected - measured(i, 0)) + error, gap = measured(i, 1) - expected;
    Type normal = (one - outliers) * exp(-gap * gap / (2 * variance)) / sqrt(Type(2 * M_PI) * variance);
    if (asDouble(measured(i, 0)) < asDouble(measured(i, 4))) normal /= catchable(expected, variance, minimum_size);
    nll -= measured(i, 5) * log(normal + outliers / constants(0, 1));
  }

  for (int i = 0; i < double_tags.rows(); i++) {
    Type held = initial_retention * exp(-shedding_rate * double_tags(i, 0));
    Type both = asDouble(double_tags(i, 3)) ? held / (2 - held) : held;
    nll -= double_tags(i, 1) * log(both) + double_tags(i, 2) * log(one - both);
  }

  int position = 0;
  for (auto block : {log_method_effect, logit_move_share, migration_size, log_migration_spread, log_search, growth, scatter})
    for (int i = 0; i < block.size(); i++, position++) {
      Type gap = block(i) - penalties(position, 0);
      nll += gap * gap * penalties(position, 1) / 2;
    }
  return nll;
}

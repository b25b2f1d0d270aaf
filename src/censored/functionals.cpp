#include "censored/functionals.h"

#include <utility>

#include "numeric/parallel.h"

namespace tiltlik::censored {

Functionals::Functionals(const Model& model, const State& state,
                         const Matrix& root)
    : model_(model), state_(state), root_(root) {
  Information information;
  information.evaluate(model, state);
  chain_ = std::move(information.chain);
  cross_ = cross_product(root, information.cross);
}

Gradients Functionals::of_means(const MatrixView& values,
                                const std::vector<Index>& groups) const {
  const Index atom = model_.cells.atom();
  const Index terms = model_.terms.rows();
  Matrix phi(values.cols(), atom);
  Matrix theta = Matrix::Zero(root_.rows(), values.cols());
  Vector part(atom + 1);
  for (Index c = 0; c < values.cols(); ++c) {
    const Index k = groups[c];
    double mean = 0;
    for (Index j = 0; j <= atom; ++j) {
      mean += state_.masses(k, j) * values(j, c);
    }
    mean /= state_.tails(k, 0);
    for (Index j = 0; j <= atom; ++j) {
      part[j] = state_.masses(k, j) * (values(j, c) - mean);
    }
    phi.row(c) = part.head(atom);
    theta.col(c).segment(k * model_.width(), terms) =
        product(model_.terms, part.head(atom));
    theta(k * model_.width() + terms, c) = part[atom];
  }
  chain_.whiten(phi);
  Matrix reduced =
      cross_product(theta, root_) - product(phi, cross_.transpose());
  return {std::move(phi), std::move(reduced)};
}

Gradients Functionals::of_parameters(const MatrixView& rows) const {
  return {Matrix::Zero(rows.rows(), model_.cells.atom()), product(rows, root_)};
}

Matrix Functionals::influence(const Gradients& gradients,
                              const Rows& rows) const {
  const Index atom = model_.cells.atom();
  const Index groups = model_.cells.groups();
  const Index terms = model_.terms.rows();
  // The inverse information times each gradient.
  const Matrix theta = product(root_, gradients.theta.transpose());
  Matrix phi = gradients.phi - product(gradients.theta, cross_);
  chain_.unwhiten(phi);
  Matrix result(rows.size, phi.rows());
  Matrix own(groups, atom + 1);
  Matrix tail(groups, atom + 1);
  for (Index c = 0; c < phi.rows(); ++c) {
    check_interrupt();
    for (Index j = atom; j >= 0; --j) {
      for (Index k = 0; k < groups; ++k) {
        const double* block = &theta(k * model_.width(), c);
        double change = j == atom ? block[terms] : phi(c, j);
        for (Index a = 0; a < terms && j < atom; ++a) {
          change += model_.terms(a, j) * block[a];
        }
        own(k, j) = change;
        tail(k, j) =
            state_.masses(k, j) * change + (j < atom ? tail(k, j + 1) : 0);
      }
    }
    for (Index i = 0; i < rows.size; ++i) {
      const Index k = rows.group[i] - 1;
      const Index j = rows.point[i] - 1;
      result(i, c) =
          (rows.exact[i] != 0 ? own(k, j) : tail(k, j) / state_.tails(k, j)) -
          tail(k, 0) / state_.tails(k, 0);
    }
  }
  return result;
}

namespace {

// Moves the covariance of the tails' changes back over one point, given theta.
void absorb_point(const double* load, const double* gain, Matrix& covariance,
                  Vector& shared) {
  const Index groups = covariance.rows();
  double spread = 1;
  for (Index k = 0; k < groups; ++k) {
    shared[k] = 0;
    for (Index l = 0; l < groups; ++l) shared[k] += covariance(l, k) * gain[l];
    spread += gain[k] * shared[k];
  }
  for (Index k = 0; k < groups; ++k) {
    const double weight = spread * load[k] - shared[k];
    for (Index l = 0; l < groups; ++l) {
      covariance(l, k) += load[l] * weight - shared[l] * load[k];
    }
  }
}

}  // namespace

void Functionals::tail_covariances(
    const std::vector<Index>& points, const std::vector<Index>& groups,
    bool across,
    const std::function<void(Index, const Matrix&)>& report) const {
  const Index atom = model_.cells.atom();
  const Index count = model_.cells.groups();
  const Index terms = model_.terms.rows();
  const auto wanted = static_cast<Index>(groups.size());
  const Vector sizes = model_.cells.sizes();
  const Matrix blocks = root_.transpose();
  Matrix given_theta = Matrix::Zero(count, count);
  // How the tails move with theta: through phi, and directly.
  Matrix indirect = Matrix::Zero(root_.cols(), count);
  Matrix direct(root_.cols(), wanted);
  for (Index g = 0; g < wanted; ++g) {
    direct.col(g) = state_.masses(groups[g], atom) *
                    blocks.col(groups[g] * model_.width() + terms);
  }
  Vector shared(count);
  Vector change(root_.cols());
  Matrix slopes(root_.cols(), wanted);
  Matrix covariance(wanted, across ? wanted : 1);
  Index j = atom;
  for (auto place = static_cast<Index>(points.size()) - 1; place >= 0;
       --place) {
    while (j > points[place]) {
      if (--j % kCacheBlock == 0) check_interrupt();
      const double* load = &chain_.loads()(0, j);
      const double* gain = &chain_.gains()(0, j);
      absorb_point(load, gain, given_theta, shared);
      change = -cross_.col(j);
      for (Index k = 0; k < count; ++k) change -= gain[k] * indirect.col(k);
      for (Index k = 0; k < count; ++k) indirect.col(k) += load[k] * change;
      for (Index g = 0; g < wanted; ++g) {
        for (Index a = 0; a < terms; ++a) {
          direct.col(g) += state_.masses(groups[g], j) * model_.terms(a, j) *
                           blocks.col(groups[g] * model_.width() + a);
        }
      }
    }
    for (Index g = 0; g < wanted; ++g) {
      const Index k = groups[g];
      slopes.col(g) = direct.col(g) + indirect.col(k);
      // A Poisson total varies, but a group's total mass is 1.
      covariance(g, across ? g : 0) =
          given_theta(k, k) + slopes.col(g).squaredNorm() -
          state_.tails(k, j) * state_.tails(k, j) / sizes[k];
      for (Index h = 0; h < g && across; ++h) {
        covariance(g, h) = covariance(h, g) =
            given_theta(k, groups[h]) + slopes.col(g).dot(slopes.col(h));
      }
    }
    report(place, covariance);
  }
}

}  // namespace tiltlik::censored

function out = collect()
% Dynare's results, with a column for each declared variable or shock.
global M_ oo_ options_ estim_params_ bayestopt_ dataset_ dataset_info
out = struct();
n = M_.orig_endo_nbr;
names = M_.endo_names(1:n)';
columns = @(s, keys) cell2mat(cellfun(@(k) s.(k)(:), keys, 'UniformOutput', false));
if isfield(oo_, 'var_list') && isempty(dataset_)
  out.steady = oo_.dr.ys(1:n);
  is_curved = isfield(oo_.dr, 'ghxx');
  for k = 1:M_.exo_nbr
    shock = M_.exo_names{k};
    if ~isfield(oo_, 'irfs') || ~isfield(oo_.irfs, [names{1} '_' shock]), continue; end
    found = columns(oo_.irfs, strcat(names, ['_' shock]));
    if is_curved
      % What the average of Dynare's random draws tends to.
      pruned = options_; pruned.pruning = true;
      factor = chol(M_.Sigma_e + 1e-14*eye(M_.exo_nbr));
      calm = zeros(options_.irf, M_.exo_nbr); hit = calm;
      hit(1, :) = factor(k, :)/merge(logical(options_.relative_irf), 100*factor(k, k), 1);
      effect = simult_(M_, pruned, oo_.dr.ys, oo_.dr, hit, 2) - simult_(M_, pruned, oo_.dr.ys, oo_.dr, calm, 2);
      found = effect(1:n, 2:end)';
    end
    out.(['irf_' shock]) = found;
  end
  if isfield(oo_, 'var') && options_.periods == 0
    out.mean = oo_.mean(1:n);
    out.variance = diag(oo_.var)(1:n);
    if isfield(oo_, 'autocorr'), out.autocorrelation = diag(oo_.autocorr{1})(1:n); end
    if isfield(oo_, 'variance_decomposition') && rows(oo_.variance_decomposition) == n
      out.shares = oo_.variance_decomposition;
    end
  end
end
if isfield(oo_, 'deterministic_simulation')
  assert(oo_.deterministic_simulation.status == 1, 'no path was found');
  out.path = oo_.endo_simul(1:n, M_.maximum_lag + (1:options_.periods))';
end
if isfield(oo_, 'occbin') && isfield(oo_.occbin, 'simul')
  out.path = oo_.occbin.simul.piecewise(:, 1:n);
  out.unconstrained = oo_.occbin.simul.linear(:, 1:n);
end
if isfield(oo_, 'planner_objective_value')
  value = oo_.planner_objective_value;
  seen = value.conditional;
  if isstruct(seen), seen = [seen.steady_initial_multiplier, seen.zero_initial_multiplier]; end
  out.welfare = [value.unconditional, seen(1), seen(end)];
end
if isfield(oo_, 'osr'), out.loss = oo_.osr.objective_function; end
if isfield(oo_, 'SmoothedVariables')
  out.smoothed = columns(oo_.SmoothedVariables, names);
  out.shocks = columns(oo_.SmoothedShocks, M_.exo_names');
end
if isfield(oo_, 'forecast'), out.forecast = columns(oo_.forecast.Mean, names); end
if isfield(oo_, 'conditional_forecast')
  out.conditional = columns(oo_.conditional_forecast.cond.Mean, names)(2:end, :);
end
if isfield(oo_, 'shock_decomposition')
  out.decomposition = squeeze(oo_.shock_decomposition(1, 1:end-1, :))';
elseif ~isempty(dataset_) && ~isfield(oo_, 'conditional_forecast')
  point = get_all_parameters(estim_params_, M_);
  out.log_posterior = -dsge_likelihood(point, dataset_, dataset_info, select_qz_criterium_value(options_), ...
      M_, estim_params_, bayestopt_, struct('lb', point - Inf, 'ub', point + Inf), oo_);
  out.mode = sort(point);
end
if isempty(fieldnames(out)), out.steady = oo_.steady_state(1:n); end

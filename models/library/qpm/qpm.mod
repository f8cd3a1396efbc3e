// A quarterly projection model of Iran. docs/models/qpm.md explains each mechanism, and says how
// each value below was chosen.
//
// Rates are log changes in per cent a year, gaps are in per cent, and the budget is in per cent of
// GDP. A rise in an exchange rate is a depreciation.

var
  gdp               (long_name='Real GDP')
  potential         (long_name='Potential output')
  trend_growth      (long_name='Trend growth')
  output_gap        (long_name='Output gap')
  published_growth  (long_name='Growth in the quarterly accounts')
  cpi               (long_name='Consumer prices')
  price_growth      (long_name='Inflation in log points')
  core_inflation    (long_name='Core inflation')
  belief            (long_name='Inflation that people believe in')
  unpassed_cost     (long_name='Import costs not yet in prices')
  money             (long_name='Broad money')
  money_rate        (long_name='Money growth in log points')
  usual_money_rate  (long_name='Underlying money growth')
  tolerated         (long_name='Inflation that policy tolerates')
  aim               (long_name='Inflation that policy aims at')
  excess_money      (long_name='Real money above its trend')
  real_rate         (long_name='Shadow real interest rate')
  fx_parallel       (long_name='Parallel exchange rate')
  fx_official       (long_name='Official exchange rate')
  official_crawl    (long_name='Crawl of the official rate')
  real_depreciation (long_name='Real depreciation of the parallel rate')
  fx_gap            (long_name='Real parallel rate above its equilibrium')
  risk              (long_name='Risk premium on the rial')
  oil_gap           (long_name='Oil income above what people are used to')
  deficit           (long_name='Budget deficit')
  budget_strain     (long_name='Deficit not yet adjusted to');

varexo
  // Projected by ARIMA processes
  real_oil_price       (long_name='Real oil price')
  oil_exports          (long_name='Oil exports')
  foreign_cpi          (long_name='US consumer prices')

  // Policy settings
  inflation_targeting  (long_name='Inflation target in force')
  inflation_target     (long_name='Inflation target')
  target_patience      (long_name='Share of the way to the target left each quarter')
  money_targeting      (long_name='Money-growth target in force')
  money_growth_target  (long_name='Money-growth target')
  financing_chosen     (long_name='Financing rule in force')
  monetised            (long_name='Share of an extra deficit financed by money')
  deficit_norm         (long_name='Deficit already planned for')
  extra_spending       (long_name='Extra government spending')
  official_indexed     (long_name='Indexation of the official rate')
  official_unified     (long_name='Share of the premium closed each quarter')
  devaluation          (long_name='Step devaluation')

  // Shocks
  e_demand             (long_name='Shock to demand')
  e_potential          (long_name='Shock to potential output')
  e_trend_growth       (long_name='Shock to trend growth')
  e_published          (long_name='Error in the quarterly accounts')
  e_core               (long_name='Shock to core inflation')
  e_price              (long_name='One-off change in prices')
  e_money              (long_name='One-off change in money')
  e_money_rate         (long_name='Shock to underlying money growth')
  e_tolerated          (long_name='Shock to tolerated inflation')
  e_money_demand       (long_name='Shock to money demand')
  e_real_fx            (long_name='Shock to the equilibrium exchange rate')
  e_risk               (long_name='Shock to the risk premium')
  e_official           (long_name='One-off change in the official rate')
  e_crawl              (long_name='Shock to the crawl of the official rate')
  e_deficit            (long_name='Shock to the deficit');

parameters
  gap_lag gap_lead gap_rate gap_oil gap_import_cost multiplier
  usual_growth growth_persistence oil_in_gdp oil_memory oil_price_weight
  inertia        (long_name='Weight of past inflation in the Phillips curve')
  foresight
  phillips_slope (long_name='Response of inflation to the output gap')
  learning       (long_name='Speed at which beliefs follow inflation')
  belief_fx      (long_name='Response of beliefs to depreciation')
  import_weight pass_speed parallel_share
  accommodation  (long_name='Share of extra inflation that money accommodates')
  money_persistence usual_inflation tolerance_persistence money_deepening money_slope relief target_response
  fx_forward fx_return risk_persistence crawl_persistence fx_oil_price
  fx_oil_exports (long_name='Response of the real rate to oil exports')
  usual_deficit budget_memory oil_in_budget import_share compensated usual_monetised base_ratio fx_base;

// Demand and supply
gap_lag = 0.65;  gap_lead = 0.1;  gap_rate = 0.06;  gap_oil = 0.006;  gap_import_cost = 0.02;
multiplier = 0.2;
usual_growth = 2.5;  growth_persistence = 0.93;  oil_in_gdp = 0.05;  oil_memory = 0.85;
oil_price_weight = 3;     // the price works through demand alone, while exports move potential too

// Prices and beliefs
inertia = 0.4;  foresight = 0.7;  phillips_slope = 0.5;  learning = 0.25;  belief_fx = 0.04;
import_weight = 0.3;  pass_speed = 0.4;
parallel_share = 0.9;     // of imports; the rest get the official rate

// Money
accommodation = 0.5;  money_persistence = 0.7;  usual_inflation = 24;  tolerance_persistence = 0.98;
money_deepening = 1;  money_slope = 0.8;  relief = 0.6;  target_response = 12;

// The parallel market
fx_forward = 0.75;  fx_return = 0.25;  risk_persistence = 0.7;  crawl_persistence = 0.8;
fx_oil_price = 0.1;  fx_oil_exports = 0.3;

// The budget
usual_deficit = 2;  budget_memory = 0.9;  oil_in_budget = 0.04;  import_share = 0.25;
compensated = 0.5;  usual_monetised = 0.25;  base_ratio = 0.12;

fx_base = 1;              // a round sets it, so that the real exchange rate is 100 at the origin

model;
  # foreign_inflation = 400*log(foreign_cpi/foreign_cpi(-1));
  # oil_price_change = 100*log(real_oil_price/real_oil_price(-1));
  # oil_export_change = 100*log(oil_exports/oil_exports(-1));
  # real_official_change = 100*log(fx_official/fx_official(-1)) - (price_growth - foreign_inflation)/4;
  // The change in what imports save at the official rate, in per cent of their market value
  # subsidy_change = 100*(1 - parallel_share)*(fx_official(-1)/fx_parallel(-1) - fx_official/fx_parallel);
  // Market prices take in the parallel rate slowly. Goods at the official rate are repriced at once.
  # cost_to_pass = unpassed_cost(-1) + parallel_share*real_depreciation/4;
  # import_push = 4*import_weight*(pass_speed*cost_to_pass + (1 - parallel_share)*real_official_change);

  // Output

  [name='demand']
  output_gap = gap_lag*output_gap(-1) + gap_lead*output_gap(+1) - gap_rate*real_rate
      + gap_oil*oil_gap - gap_import_cost*import_push + multiplier*extra_spending + e_demand;

  [name='oil income']
  oil_gap = oil_memory*oil_gap(-1) + oil_price_weight*oil_price_change + oil_export_change;

  [name='potential output']
  log(potential) = log(potential(-1)) + (trend_growth/4 + oil_in_gdp*oil_export_change + e_potential)/100;

  [name='trend growth']
  trend_growth = growth_persistence*trend_growth(-1) + (1 - growth_persistence)*usual_growth
      + e_trend_growth;

  [name='output']
  log(gdp) = log(potential) + output_gap/100;

  [name='quarterly accounts']
  published_growth = 100*log(gdp/gdp(-4)) + e_published;

  // Prices

  [name='Phillips curve']
  core_inflation = inertia*core_inflation(-1)
      + (1 - inertia)*(foresight*core_inflation(+1) + (1 - foresight)*belief)
      + phillips_slope*output_gap + e_core;

  // No announcement moves beliefs. They follow the inflation and depreciation that people see.
  [name='beliefs']
  belief = belief(-1) + learning*(price_growth - belief(-1)) + belief_fx*real_depreciation;

  [name='pass-through'] // at both rates, as in Tavakolian and Ghiaie (2019)
  unpassed_cost = (1 - pass_speed)*cost_to_pass;

  [name='inflation']
  400*log(cpi/cpi(-1)) = core_inflation + import_push + e_price;

  [name='price level']
  price_growth = 400*log(cpi/cpi(-1));

  // Money

  [name='tolerated inflation']
  tolerated = tolerance_persistence*tolerated(-1) + (1 - tolerance_persistence)*usual_inflation
      + e_tolerated;

  [name='accommodation']
  usual_money_rate = money_persistence*usual_money_rate(-1) + (1 - money_persistence)
      *(tolerated + accommodation*(price_growth - tolerated) + trend_growth + money_deepening)
      + e_money_rate;

  # financed = usual_monetised*(deficit - usual_deficit)
      + financing_chosen*(monetised - usual_monetised)*(deficit - deficit_norm);
  [name='monetary policy'] // deficits financed by money, as in Dargahi (1994); or one of two targets
  0 = (1 - money_targeting - inflation_targeting)
          *(usual_money_rate + relief*real_rate + financed/base_ratio + e_money - money_rate)
      + money_targeting*(100*log(1 + money_growth_target/100) - money_rate)
      + inflation_targeting*(target_response*(core_inflation - aim) - real_rate);

  [name='path to the target']
  aim = (1 - inflation_targeting)*core_inflation + inflation_targeting
      *(target_patience*aim(-1) + (1 - target_patience)*100*log(1 + inflation_target/100));

  [name='money stock']
  money_rate = 400*log(money/money(-1));

  [name='real money']
  excess_money = excess_money(-1) + (money_rate - price_growth - money_deepening)/4
      - 100*log(potential/potential(-1)) - e_money_demand;

  // Banks' rates are administered, so this is the rate at which people would hold the money there is.
  [name='money demand']
  real_rate = (output_gap - excess_money)/money_slope;

  // Exchange rates

  [name='parallel market'] // forward-looking, as in Agénor (1990)
  fx_return*fx_gap = (1 - fx_return)*(fx_forward*real_depreciation(+1) - (1 - fx_forward)*real_depreciation)/4
      - (real_rate - risk)/4;

  [name='equilibrium exchange rate']
  fx_gap = fx_gap(-1) + real_depreciation/4 + fx_oil_price*oil_price_change
      + fx_oil_exports*oil_export_change - subsidy_change - e_real_fx;

  [name='risk premium']
  risk = risk_persistence*risk(-1) + e_risk;

  [name='parallel rate']
  400*log(fx_parallel/fx_parallel(-1)) = real_depreciation + price_growth - foreign_inflation;

  [name='crawl']
  official_crawl = crawl_persistence*official_crawl(-1)
      + (1 - crawl_persistence)*(price_growth - foreign_inflation) + e_crawl;

  [name='official rate']
  log(fx_official/fx_official(-1)) = official_indexed*(official_crawl/400 + e_official/100)
      + official_unified*log(fx_parallel/fx_official(-1)) + log(1 + devaluation/100);

  // The budget, which bears the subsidy of the official rate and adjusts slowly to any change

  [name='budget strain']
  budget_strain = budget_memory*budget_strain(-1) + (1 - compensated)*import_share*subsidy_change
      - oil_in_budget*(oil_price_change + oil_export_change) + e_deficit;

  [name='budget']
  deficit = usual_deficit + budget_strain + extra_spending;
end;

// Levels grow for ever, so this is no steady state. It is the point around which the model is
// linearised: rates at their long-run values, and an official rate at half the parallel one.
initval;
  real_oil_price = 1;  oil_exports = 1;  foreign_cpi = 1;  official_indexed = 1;
  gdp = 1;  potential = 1;  cpi = 1;  money = 1;  fx_parallel = 1;  fx_official = 0.5;
  trend_growth = usual_growth;  published_growth = usual_growth;  deficit = usual_deficit;
  price_growth = usual_inflation;  core_inflation = usual_inflation;  belief = usual_inflation;
  tolerated = usual_inflation;  aim = usual_inflation;  official_crawl = usual_inflation;
  money_rate = usual_inflation + usual_growth + money_deepening;
  usual_money_rate = usual_inflation + usual_growth + money_deepening;
end;

steady_state_model;
  gdp = 1;
end;

shocks;
  var e_demand;       stderr 0.8;
  var e_potential;    stderr 1.3;
  var e_trend_growth; stderr 0.25;
  var e_published;    stderr 1.5;
  var e_core;         stderr 3;
  var e_price;        stderr 5;
  var e_money;        stderr 10;
  var e_money_rate;   stderr 1;
  var e_tolerated;    stderr 2;
  var e_money_demand; stderr 3.5;
  var e_real_fx;      stderr 10;
  var e_risk;         stderr 4;
  var e_official;     stderr 5;
  var e_crawl;        stderr 4;
  var e_deficit;      stderr 0.7;
end;

estimated_params;
  inertia,          beta_pdf,  0.4,  0.05;
  phillips_slope,   gamma_pdf, 0.5,  0.05;
  learning,         beta_pdf,  0.25, 0.02;
  belief_fx,        gamma_pdf, 0.04, 0.01;
  accommodation,    beta_pdf,  0.5,  0.05;
  fx_oil_exports,   gamma_pdf, 0.3,  0.05;
  stderr e_core,    inv_gamma_pdf, 3, 0.75;
  stderr e_price,   inv_gamma_pdf, 5, 1.25;
  stderr e_real_fx, inv_gamma_pdf, 10, 2.5;
end;

steady(nocheck);
stoch_simul(order=1, irf=20, nomoments, nograph);

// The model of an economy with a parallel currency market in Agénor (1990), annual.
// Numbers in comments are the paper's equations. docs/models/agenor.md gives each departure from it
// with the reason.
//
// Real quantities are measured against potential output, which stands for the paper's unreported
// time trends. A rise in an exchange rate is a depreciation. An expectation is dated when it is
// formed, so the paper's pi(t/t-1) is expected_inflation(-1).
//
// The values below describe a stationary economy with the coefficients of Table 4. A forecast round
// replaces them with estimates and data, as agenor.toml directs.

var
  gdp                (long_name='Real GDP')
  gap                (long_name='Output gap')
  cpi                (long_name='Consumer prices')
  price_growth       (long_name='Inflation in log points')
  expected_inflation (long_name='Expected inflation')
  nominal_gdp        (long_name='Nominal GDP')
  money              (long_name='Broad money')
  real_money         (long_name='Real money')
  money_demand       (long_name='Demand for real money')
  excess_money       (long_name='Excess real money')
  credit_cover       (long_name='Domestic backing of money')
  private_credit     (long_name='Credit to the private sector')
  reserve_cover      (long_name='Foreign backing of money')
  reserve_level      (long_name='Real net foreign assets against potential')
  required_change    (long_name='Change in reserves that the money market requires')
  fx_parallel        (long_name='Parallel exchange rate')
  fx_official        (long_name='Official exchange rate')
  currency_return    (long_name='Return on foreign currency')
  expected_return    (long_name='Expected return on foreign currency')
  revenue            (long_name='Government revenue')
  spending           (long_name='Government spending');

varexo
  potential          (long_name='Potential output')
  foreign_cpi        (long_name='US consumer prices')
  real_oil_price     (long_name='Real oil price')
  demand_shift       (long_name='Shift in money demand')

  // Policy settings
  indexation         (long_name='Indexation of policy to past prices')
  sawtooth_damping   (long_name='Damping of the sawtooth in the parallel rate')
  devaluation        (long_name='Step devaluation')
  foreign_financing  (long_name='Foreign financing of the budget')
  rationing_chosen   (long_name='Rationing rule in force')
  rationing          (long_name='Degree of rationing')
  required_norm      (long_name='Required change in reserves already planned for')
  reserve_norm       (long_name='Reserves already planned for')

  // The shares that the paper omits, as settings so that an experiment can vary them
  extra_reserve_share (long_name='Extra share of foreign assets in money')
  extra_budget_size   (long_name='Extra size of the budget against money')

  // Add-factors: what each equation leaves unexplained
  add_output add_inflation add_reserves add_parallel add_revenue add_credit add_deflator
  add_private_credit add_spending add_official;

parameters
  md_0 md_output md_inflation md_return md_lag
  out_0 out_gap out_money out_budget out_oil
  inf_0 inf_official inf_parallel inf_foreign inf_expected inf_money
  res_0 omega res_lag res_oil target_speed
  par_0 par_official par_output par_prices par_growth par_return par_inflation par_oil
  rev_0 rev_income rev_oil
  reserve_share money_ratio private_share budget_share
  price_base fx_base oil_price_base;

// Not given in the paper: means over its eight countries and 1974-86 in the World Development
// Indicators. Four of the countries report a budget.
reserve_share = 0.08;     // k2, net foreign assets over money; k3 is the rest
money_ratio = 0.44;       // money over GDP
private_share = 0.82;     // private credit over money
budget_share = 0.18;      // revenue over GDP, and spending too

// Table 4. Each constant makes the stationary economy of initval a solution.
md_output = 1.173;  md_inflation = -0.229;  md_return = -0.073;  md_lag = 0.297;
md_0 = (1 - md_lag)*log(money_ratio);
out_gap = -0.449;  out_money = 0.087;  out_budget = 0.054;  out_0 = 0;
inf_official = 0.014;  inf_parallel = 0.132;  inf_foreign = 0.421;  inf_expected = 0.527;
inf_money = 0.172;  inf_0 = 0;
omega = 1 - 0.714;  res_lag = -0.004;
res_0 = -res_lag*reserve_share*money_ratio;
target_speed = -res_lag/omega;  // lambda
par_official = 1.021;  par_output = 0.026;  par_prices = 0.019;  par_growth = 0;
par_return = 0.194;  par_inflation = 0.258;  par_0 = 0;
rev_income = 1.214;  rev_0 = log(budget_share);

// Our addition: the oil price, which no experiment of the paper moves. A round estimates these.
out_oil = 0.1;            // Dargahi (1994), section 7.1: a 20% cheaper barrel, 2% less output
res_oil = 0;  par_oil = 0;  rev_oil = 0;

// Scales, set from the data in a round
price_base = 1;  fx_base = 1;  oil_price_base = 1;

model;
  # foreign_inflation = log(foreign_cpi/foreign_cpi(-1));
  # oil_level = log(real_oil_price/oil_price_base);
  # oil_change = log(real_oil_price/real_oil_price(-1));
  // What budgets and credit plans are scaled to. With no indexation they are exogenous, as in the paper.
  # income_norm = potential*exp(indexation*log(nominal_gdp(-1)/gdp(-1)));
  // Both weights are 1 unless an experiment changes k2. They then rescale the two stocks.
  # reserve_weight = 1 + extra_reserve_share/reserve_share;
  # credit_weight = 1 - extra_reserve_share/(1 - reserve_share);

  // Table 2

  [name='money demand'] // 9, in the coefficients of 18; the speed of adjustment is 1 - md_lag
  log(money_demand) = log(potential) + (md_0 + demand_shift + md_output*gap
      + md_inflation*expected_inflation(-1) + md_return*expected_return(-1))/(1 - md_lag);

  [name='output'] // 15
  gap - gap(-1) = out_0 + out_gap*gap(-1) + out_money*excess_money
      + out_budget*log(spending/revenue) + out_oil*oil_change + add_output;

  [name='inflation'] // 4
  log(cpi/cpi(-1)) = inf_0 + inf_official*log(fx_official/fx_official(-1))
      + inf_parallel*log(fx_parallel/fx_parallel(-1)) + inf_foreign*foreign_inflation
      + inf_expected*expected_inflation + inf_money*excess_money + add_inflation;

  // 12 and 14 are written in changes, not changes of logs: the same to first order, but net foreign
  // assets may be small or negative.
  [name='required reserves'] // 12, from 8 and 10
  required_change = (real_money(-1)*(exp(-(1 - md_lag)*excess_money) - 1)
      - credit_weight*(credit_cover*real_money - credit_cover(-1)*real_money(-1)))
      /potential/reserve_weight;

  [name='net foreign assets'] // 14; a chosen degree of rationing acts on departures from the baseline
  reserve_level - reserve_level(-1)*potential(-1)/potential = res_0 + (1 - omega)*required_change
      + res_lag*reserve_level(-1) + res_oil*oil_change + add_reserves
      + rationing_chosen*((omega - rationing)*(required_change - required_norm)
          - (res_lag + rationing*target_speed)*(reserve_level(-1) - reserve_norm));

  [name='parallel rate'] // 7, in which the official rate and prices have coefficients that add up to 1
  log(fx_parallel) = par_0 + par_official*log(fx_official) + par_output*gap
      + (par_prices + indexation*(1 - par_official - par_prices))*log(cpi/foreign_cpi)
      + par_growth*(gap - gap(-1))
      + (1 - sawtooth_damping)*par_return*(expected_return(-1) - expected_return(-2))
      + par_inflation*(expected_inflation(-1) - expected_inflation(-2))
      + par_oil*oil_level + add_parallel;

  [name='revenue'] // 16
  log(revenue/income_norm) = rev_0 + rev_income*log(nominal_gdp/income_norm) + rev_oil*oil_level
      + add_revenue;

  [name='money supply'] // 10
  1 = reserve_weight*reserve_cover + credit_weight*credit_cover;

  [name='domestic credit'] // 17, with the sign of foreign financing as in Table 2
  (credit_cover*money - credit_cover(-1)*money(-1))/nominal_gdp
      = (private_credit - private_credit(-1))/nominal_gdp
      + ((1 + extra_budget_size)*(spending - revenue)/nominal_gdp - foreign_financing)/credit_weight
      + add_credit;

  [name='real money']
  log(real_money) = log(money*price_base/cpi);

  // Definitions and expectations

  [name='output gap']
  gap = log(gdp/potential);

  [name='excess money']
  excess_money = log(real_money(-1)/money_demand);

  [name='real reserves']
  reserve_level = reserve_cover*real_money/potential;

  [name='nominal GDP']
  log(nominal_gdp) = log(gdp*cpi/price_base) + add_deflator;

  [name='price growth']
  price_growth = log(cpi/cpi(-1));

  [name='return on foreign currency']
  currency_return = log(fx_parallel/fx_parallel(-1)) - foreign_inflation;

  [name='expected inflation']
  expected_inflation = price_growth(+1);

  [name='expected return']
  expected_return = currency_return(+1);

  // Policy

  [name='private credit']
  log(private_credit/income_norm) = log(private_share*money_ratio) + add_private_credit;

  [name='spending']
  log(spending/income_norm) = log(budget_share) + add_spending;

  [name='official rate']
  log(fx_official/fx_official(-1)) = log(1 + devaluation)
      + indexation*(price_growth(-1) - foreign_inflation + add_official);
end;

initval;
  potential = 1;  foreign_cpi = 1;  real_oil_price = 1;

  gdp = 1;  cpi = 1;  nominal_gdp = 1;  fx_parallel = 1;  fx_official = 1;
  money = money_ratio;  real_money = money_ratio;  money_demand = money_ratio;
  reserve_cover = reserve_share;  reserve_level = reserve_share*money_ratio;
  credit_cover = 1 - reserve_share;  private_credit = private_share*money_ratio;
  revenue = budget_share;  spending = budget_share;
end;

resid;
perfect_foresight_setup(periods=80);
perfect_foresight_solver;

"""Small random models, each with a random command and random options."""

from random import Random

from tests.differential.results import Case

VARIABLES, SHOCKS = "xyz", "euv"
FORMS = ("log({})", "({} - 1)", "({}^2 - 1)/2", "(1 - 1/{})", "(exp({} - 1) - 1)")


class Maker(Random):
    """Equation k explains variable k, with weights so small that one stable solution is likely."""

    def chance(self, probability):
        return self.random() < probability

    def size(self, low, high):
        return round(self.uniform(low, high), 2)

    def some(self, *options, probability=0.3):
        return [option for option in options if self.chance(probability)]

    def start(self, linear=False, instrument=False, plain=False):
        self.linear, self.plain = linear, plain
        self.steady = {name: 0 if linear else self.size(0.5, 3) for name in VARIABLES}
        self.equations = [self.equation(name) for name in VARIABLES[: 3 - instrument]]

    def term(self, name, shift):
        dated = f"{name}({shift:+d})" if shift else name
        if self.linear:
            return dated
        level = (
            f"STEADY_STATE({name})" if self.chance(0.05 * (not self.plain)) else self.steady[name]
        )
        return self.choice(FORMS).format(f"({dated}/{level})")

    def equation(self, name):
        shock, own = SHOCKS[VARIABLES.index(name)], "r" if name == "x" else self.size(0.1, 0.4)
        right = [f"{own}*{self.term(name, -1)}", f"0.15*{self.term(name, 1)}", shock]
        right += [f"{self.size(0.05, 0.15)}*{self.term('z', 0)}"] * (name != "z")
        for _ in range(2):
            other = self.term(self.choice(VARIABLES), self.choice((-3, -2, -1, -1, 1, 1, 2)))
            right.append(f"{self.size(-0.12, 0.12) or 0.01}*{other}")
        if not self.plain:
            expected = f"0.1*EXPECTATION(-1)({self.term(self.choice(VARIABLES), 0)})"
            right += self.some(f"0.5*{shock}(-1)", expected, f"0.3*{shock}(+1)", probability=0.12)
        if not self.linear:
            a, b = (self.term(self.choice(VARIABLES), self.choice((-1, 0, 1, 2))) for _ in "ab")
            right += self.some(f"0.4*{a}*{b}", f"{shock}*{a}", probability=0.5)
        return (
            f"{name if self.linear else f'log({name}/{self.steady[name]})'} = {' + '.join(right)};"
        )

    def head(self, closed_form=None):
        values = " ".join(f"{name} = {value};" for name, value in self.steady.items())
        block = (
            "steady_state_model"
            if (self.chance(0.5) if closed_form is None else closed_form)
            else "initval"
        )
        return [
            f"var x y z; varexo e u v; parameters r g; r = {self.size(0.1, 0.45)}; g = 0.01;",
            f"model{'(linear)' * self.linear};",
            *self.equations,
            "end;",
            f"{block}; {values} end;",
        ]

    def variances(self):
        sizes = [f"var {name}; stderr {self.size(0.03, 0.1)};" for name in SHOCKS]
        links = self.some("corr e, u = 0.4;", "var u, v = -0.0003;")
        later = self.some(
            "shocks; var e = 0.012; end;",
            "shocks(overwrite); var e = 0.01; var u = 0.02; var v = 0.01; end;",
            probability=0.15,
        )
        return [f"shocks; {' '.join(sizes + links)} end;", *later]

    def responses(self):
        self.start(self.chance(0.2))
        order = self.choice(("order=1", "order=2", "order=2, pruning", "nocorr"))
        options = [order, "replic=1", "drop=1", *self.some("relative_irf", "irf_shocks=(e, v)")]
        options += self.some("loglinear") if order == "order=1" and not self.linear else []
        if "pruning" not in order:
            options += self.some(self.choice(("hp_filter=100", "bandpass_filter=[4 16]")))
        before = self.some(
            "steady;", "check;", "options_.noprint = 1;", "set_param_value('r', 0.2);"
        )
        length = self.choice(("options_.irf = 4;\nstoch_simul(", "stoch_simul(irf=5, "))
        return [*self.head(), *self.variances(), *before, f"{length}{', '.join(options)});"]

    def path(self):
        self.start(self.chance(0.2))
        lines = self.head(closed_form=False)
        if self.chance(0.35):
            known = " ".join(
                f"{n}({-k}) = {self.steady[n] + self.size(-0.1, 0.1):.2f};"
                for n in VARIABLES
                for k in (0,)
            )
            deeper = [
                f"{n}({1 - k}) = {self.steady[n] + 0.05:.2f};"
                for n in VARIABLES
                for k in (2, 3)
                if any(f"{n}({-j})" in "".join(self.equations) for j in range(k, 4))
            ]
            lines.append(f"histval; {known} {' '.join(deeper)} end;")
        elif self.chance(0.6):
            lines += [
                f"endval; u = {self.size(0.01, 0.05)}; end;",
                *self.some("steady(tolf=1e-13);", probability=0.7),
            ]
            lines += self.some("mshocks; var u; periods 2:3; values 1.5; end;")
        lines += [
            "bump = [0.02 -0.03 0.01];",
            "shocks; var e; periods 1 3:5; values 0.05 (bump); end;",
        ]
        lines += self.some(
            "shocks; var v; periods 2; values (2*g); end;",
            "shocks(overwrite); var v; periods 4; values -0.04; end;",
        )
        solver = "(tolf=1e-12, tolx=1e-12);"
        return [
            *lines,
            self.choice(
                (
                    f"perfect_foresight_setup(periods=25); perfect_foresight_solver{solver}",
                    f"periods 25; simul{solver}",
                )
            ),
        ]

    def observing(self, observed):
        """Lines that come before a filter, and its options."""
        options = ["datafile='d.csv'", *self.some(f"first_obs={self.randint(2, 4)}")]
        options += self.some("prefilter=1") if self.linear else self.some("loglinear")
        lines = [f"varobs {' '.join(observed)};", "options_.riccati_tol = 0;"]
        lines += self.some(
            "observation_trends; x (g + r/50); end;", "shocks; var x; stderr 0.02; end;"
        )
        return lines + self.some("options_.nobs = 9;"), options

    def smoother(self):
        self.start(self.chance(0.5))
        lines, options = self.observing(self.choice(("x", "xy", "zx")))
        return [*self.head(), *self.variances(), *lines, f"calib_smoother({', '.join(options)});"]

    def estimate(self):
        self.start(self.chance(0.5))
        lines, options = self.observing(self.choice(("x", "xy", "zx")))
        head = self.head(closed_form=True)
        if self.linear and self.chance(0.4):
            head[4] = "z = z(-1) + 0.3*x(-1) + v;"
            head[2:4] = [
                f"{e.split(' = ')[0]} = {own}*{e[0]}(-1) + 0.2*(z - z(-1)) + 0.1*y(+1) + {s};"
                for e, own, s in zip(head[2:4], ("r", 0.3), "eu", strict=True)
            ]
            lines[0] = "varobs x z;"
            options.append(
                self.choice(("diffuse_filter", "kalman_algo=3", "kalman_algo=4", "lik_init=2"))
            )
        else:
            options += self.some("lik_init=2", probability=0.2)
        options += [
            "mode_compute=0",
            "mh_replic=0",
            "smoother",
            "forecast=3",
            "plot_priors=0",
            *self.some("presample=2"),
        ]
        priors = [
            self.choice(
                (
                    "r, beta_pdf, 0.3, 0.1;",
                    "r, 0.25, gamma_pdf, 0.3, 0.1;",
                    "r, 0.2, 0, 0.6, normal_pdf, 0.3, 0.2;",
                )
            )
        ]
        priors += self.some(
            "stderr e, 0.2, inv_gamma_pdf, 0.1, inf;",
            "stderr u, weibull_pdf, 0.15, 0.05;",
            "corr e, v, beta_pdf, 0.1, 0.3, -1, 1;",
            probability=0.4,
        )
        lines += [f"estimated_params; {' '.join(priors)} end;"]
        lines += (
            self.some("estimated_params_init(use_calibration); end;")
            if "corr" not in priors[-1]
            else []
        )
        later = self.some(
            f"shock_decomposition(parameter_set={self.choice(('prior_mean', 'prior_mode'))}{self.choice(('', ', nobs=7'))});"
        )
        return [*head, *self.variances(), *lines, f"estimation({', '.join(options)});", *later]

    def policy(self):
        kind = self.choice(("ramsey_model", "ramsey_policy", "discretionary_policy"))
        self.start(kind == "discretionary_policy" or self.chance(0.3), instrument=True, plain=True)
        self.equations[1] = self.equations[1].replace(";", " + v/2;")
        gaps = [name if self.linear else f"log({name}/{self.steady[name]})" for name in VARIABLES]
        loss = " + ".join(f"{self.size(0.2, 2)}*{gap}^2" for gap in gaps) + self.choice(
            ("", f" + 0.2*{gaps[0]}*{gaps[1]}")
        )
        lines = [*self.head(closed_form=False), *self.variances(), f"planner_objective {loss};"]
        lines += self.some("shocks; var e; periods 1; values 0.1; end;")
        planner = f"planner_discount={self.size(0.9, 0.99)}, instruments=(z)"
        options = f"irf=4, replic=1, drop=1, order={self.choice((1, 2))}"
        if kind == "ramsey_model":
            return [
                *lines,
                f"ramsey_model({planner});",
                f"stoch_simul({options});",
                "evaluate_planner_objective;",
            ]
        options = options if kind == "ramsey_policy" else "irf=4, discretionary_tol=1e-13"
        return [*lines, f"{kind}({planner}, {options});"]

    def constraints(self):
        self.start(self.chance(0.5), plain=True)
        floor, rule = self.steady["z"] - 0.03, self.equations.pop()
        self.equations += [
            f"[name='floor', relax='low'] {rule}",
            f"[name='floor', bind='low'] z = {floor:.2f};",
            "wish = " + rule.split(" = ")[1].replace("log(z/", "log(wish/"),
        ]
        lines = self.head(closed_form=True)
        lines[0] = lines[0].replace("z;", "z wish;", 1)
        gap = -0.03 / (self.steady["z"] or 1)
        lines += [f"occbin_constraints; name 'low'; bind z < {floor:.2f}; relax wish > {gap}; end;"]
        dates = sorted(self.sample(range(1, 9), 3))
        sizes = " ".join(str(self.size(-0.25, 0.05)) for _ in dates)
        lines += [
            f"shocks(surprise); var v; periods {' '.join(map(str, dates))}; values {sizes}; var e; periods 2; values 0.1; end;"
        ]
        return [
            *lines,
            "occbin_setup;",
            "occbin_solver(simul_periods=14, simul_check_ahead_periods=30);",
        ]

    def data(self):
        rows = [
            [f"{self.steady[name] + self.uniform(-0.2, 0.3):.3f}" for name in VARIABLES]
            for _ in range(14)
        ]
        if self.chance(0.3):
            rows[6][0] = rows[7][1] = "NaN"
        return "\n".join(map(",".join, [VARIABLES, *rows, []])).encode()


KINDS = (
    "responses",
    "responses",
    "path",
    "smoother",
    "estimate",
    "estimate",
    "policy",
    "constraints",
)


def random_case(seed):
    maker, kind = Maker(seed), KINDS[seed % len(KINDS)]
    text = "\n".join(getattr(maker, kind)()) + "\n"
    return Case(f"{kind}_{seed}", text, {"d.csv": maker.data()} if "d.csv" in text else {})


RANDOM = [random_case(seed) for seed in range(128)]

using StochDsl.Parser;
using StochDsl.Parser.Problems;
using StochDsl.Runtime.Generated;

namespace StochDsl.Generator.Tests.Rigs;

/// <summary>A problem beside its compiled formulation. The parser's own evaluation says what each fill method must give.</summary>
internal sealed class Filled
{
    public Filled(string text)
    {
        ParseResult parsed = ProblemParser.Parse(text);
        Assert.Empty(parsed.Diagnostics);
        Problem = parsed.Problem!;
        Type type = new App(new ProblemFile("problem.sdpc", text)).Build().GetTypes().Single(type => type.IsSubclassOf(typeof(Formulation)));
        Formulation = (Formulation)Activator.CreateInstance(type)!;
    }

    public Problem Problem { get; }

    public Formulation Formulation { get; }

    private ProblemStructure Structure => Formulation.Structure;

    public void AssertAgrees()
    {
        Assert.Equal(Problem.ParamValues, Structure.ParamValues);
        Random random = new(7);
        double[] moved = [.. Problem.ParamValues.Select(value => value + (0.01 * random.NextDouble()))];
        foreach (int k in new[] { 0, 1, 2, Problem.Horizon / 2, Problem.Horizon - 1, Problem.Horizon }.Where(k => k <= Problem.Horizon).Distinct())
        {
            AssertAgrees([.. Problem.ParamValues], k);
            AssertAgrees(moved, k);
        }
    }

    public void AssertAgrees(double[] p, int k)
    {
        double At(Scalar scalar) => scalar.Evaluate(p, k);
        AssertCost(p, k, At);
        AssertCones(p, k, At);

        double[] c = new double[Problem.Model!.Count], coefficients = new double[Structure.Monomials.RowStarts.Length - 1], shapes = new double[2 * Problem.Sources.Count];
        Formulation.FillConstants([], p, k, c);
        Assert.Equal(Problem.Model.Select(equation => At(equation.Value.Constant)), c);

        Formulation.FillRandomness(p, k, coefficients, shapes);
        double[] ofDisturbances = [.. Problem.Disturbances.SelectMany(disturbance => disturbance.Value!.Monomials).Select(monomial => At(monomial.Coefficient))];
        Assert.Equal(ofDisturbances, coefficients[..ofDisturbances.Length]);
        Assert.Equal(Problem.Sources.SelectMany(source => new[] { At(source.ShapeA), At(source.ShapeB) }), shapes);

        Requirement? broken = Problem.Requirements.FirstOrDefault(
            requirement => k >= requirement.FirstStep && k <= requirement.LastStep && !(requirement.Strict ? At(requirement.Value) > 0 : At(requirement.Value) >= 0));
        Assert.Equal(broken?.Message, Formulation.Check(p, k));
    }

    private void AssertCost(double[] p, int k, Func<Scalar, double> at)
    {
        Quadratic cost = k < Problem.Horizon ? Problem.StageCost : Problem.TerminalCost;
        Dictionary<Atom, int> slotOf = Structure.Slots.Index().ToDictionary(slot => new Atom(slot.Item.Signal, slot.Item.Shift), slot => slot.Index);
        double[] quadratic = new double[Structure.Cost.Columns.Length], linear = new double[slotOf.Count];
        double[] wantedQuadratic = [.. quadratic], wantedLinear = [.. linear];
        foreach ((Atom left, Atom right, Scalar coefficient) in cost.Products)
        {
            int start = Structure.Cost.RowStarts[Math.Min(slotOf[left], slotOf[right])];
            wantedQuadratic[start + Structure.Cost.Columns[start..].IndexOf(Math.Max(slotOf[left], slotOf[right]))] = at(coefficient);
        }

        foreach ((Atom atom, Scalar coefficient) in cost.Rest.Terms)
        {
            wantedLinear[slotOf[atom]] = at(coefficient);
        }

        Assert.Equal(at(cost.Rest.Constant), Formulation.FillCost(p, k, quadratic, linear));
        Assert.True(wantedQuadratic.SequenceEqual(quadratic), $"The quadratic weights differ at step {k}.");
        Assert.Equal(wantedLinear, linear);
    }

    private void AssertCones(double[] p, int k, Func<Scalar, double> at)
    {
        double[] g = new double[Structure.Cones.Columns.Length];
        BoundValues[] bounds = new BoundValues[Structure.Bounds.Count];
        Formulation.FillCones(p, k, g, bounds);
        Assert.Equal(Problem.Constraints.SelectMany(constraint => constraint.Bounds).SelectMany(bound => bound.Terms).Select(term => at(term.Coefficient)), g);
        Assert.Equal(
            from constraint in Problem.Constraints
            from bound in constraint.Bounds
            select new BoundValues(
                bound.Lower is null ? double.NegativeInfinity : at(bound.Lower),
                bound.Upper is null ? double.PositiveInfinity : at(bound.Upper),
                at(bound.Risk),
                at(constraint.Price ?? Scalar.Zero)),
            bounds);
    }
}

using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Checks that <c>estimate likelihood</c> has a log-concave density for each component, so that its fit is convex.</summary>
internal static class Estimation
{
    public static void Check(Draft draft, Block file, Statement setting, bool measured, List<Disturbance> disturbances)
    {
        if (setting.Option!.Text != "likelihood")
        {
            return;
        }

        if (measured || !file.Mentions("disturbance"))
        {
            throw new MistakeException(Code.SettingConflict, setting.Position, $"There is no disturbance to estimate, since {(measured ? "it is measured" : "none is declared")}. Remove this setting.");
        }

        foreach (Disturbance disturbance in disturbances)
        {
            Signal signal = draft.Signals[disturbance.Signal];
            MistakeException Refuse(string cause, string remedy = "Use 'estimate least_squares'") =>
                new(Code.NoDensity, setting.Position, $"The likelihood of {signal.Name} cannot be maximised: {cause}. {remedy}.");

            if (draft.Names.Find(signal.BaseName)!.Statement.Value is not Call call || Distributions.FamilyOf(call.Name.Text) is null or Family.Moments)
            {
                throw Refuse("it has no declared density", "Declare it directly as normal, uniform, beta or gamma, or use 'estimate least_squares'");
            }

            Monomial[] random = [.. disturbance.Value!.Monomials.Where(monomial => monomial.Sources.Count > 0)];
            if (random.Length != 1 || disturbances.Count(other => other.Value?.Monomials.Any(monomial => monomial.Sources.Contains(random[0].Sources[0])) == true) > 1)
            {
                throw random.Length == 0 ? Refuse("its deviation is zero") : Refuse("it is correlated with another component", "Use 'estimate least_squares', which for a normal distribution is the same");
            }

            Source source = draft.Sources.All[random[0].Sources[0]];
            if (disturbance.Value.Monomials.Any(monomial => monomial.Coefficient.UsesStep))
            {
                throw Refuse("its distribution depends on k, which the rows of a recording do not have");
            }

            foreach (Scalar shape in new[] { source.ShapeA, source.ShapeB }.Where(shape => !shape.Is(0)))
            {
                draft.Values.Require(shape - Scalar.One, strict: false, draft.Stages, setting.Position, $"the shapes of {signal.Name} must be at least 1 for 'estimate likelihood'", _ =>
                    Refuse("a shape below 1 makes its density unbounded", "Raise the shape, or use 'estimate least_squares'"));
            }
        }
    }
}

namespace PaperStudies.Tests;

public class MainResultTests
{
    [Fact]
    public void UnderTheAuthorsGeneratorThePublishedLearnerBeatsTheStudySpecificOne()
    {
        OvarianErrors[] errors =
        [
            .. Enumerable
                .Range(1, 12)
                .Select(seed =>
                    new OvarianStudy(null).Replicate(
                        new(Generator.Mixture, 'A', 1.5),
                        new Random(seed),
                        withDefault: false
                    )
                ),
        ];

        Assert.InRange(Runner.Ratio(errors.Select(error => error.Published / error.Separate)).Upper, 0, 1);
        Assert.InRange(Runner.Ratio(errors.Select(error => error.PublishedOracle / error.SeparateOracle)).Upper, 0, 1);
    }
}

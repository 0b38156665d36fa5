"""The main screens of the demo, reached by keys. Snapshots and pictures both use them."""


async def chat(screen):
    await screen.sees("Revoking shows who")


async def pictures(screen):
    await screen.go("ovens")
    if not screen.ui.view.spot.following:
        await screen.press("escape")
    await screen.sees("A margherita", "[view]")
    await screen.until(lambda: "[load]" not in screen.text and "loading" not in screen.text)


async def feed(screen):
    await screen.go("sourdough")
    await screen.sees("Why my loaves stopped")


async def thread(screen):
    await feed(screen)
    await screen.press("enter")
    await screen.sees("That crumb is beautiful")


async def tree(screen):
    await screen.go("Pizza Club")
    await screen.sees("anchovy")
    await screen.press("down", "right", "end", "right", "down", "right", "up")
    await screen.sees("coupon bot")


async def revocation(screen):
    await tree(screen)
    await screen.press("x")
    await screen.sees("Members below")
    await screen.press("down", "down", "enter")
    await screen.sees("[x]")


async def inbox(screen):
    await screen.go("Inbox")
    await screen.sees("20 items")
    await screen.press("down", "down")


async def menu(screen):
    await screen.click("Careful, there are good people under anchovy too", button=3)
    await screen.sees("Copy the text")


async def compact(screen):
    await screen.type("/compact")
    await screen.press("enter")
    await screen.click("I was coming anyway")
    await screen.sees("[reply]")


async def form(screen):
    await screen.press("shift+tab", "n", "g", "tab", "ctrl+u", "tab", "enter")
    await screen.sees("cannot be left empty")


SCENES = {
    scene.__name__: scene
    for scene in (chat, pictures, feed, thread, tree, revocation, inbox, menu, compact, form)
}
